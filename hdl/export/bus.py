"""Where a payload's fields lie on an AXI4-Stream."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...model.arithmetic.whole import round_up
from ...model.ports import Beats, Field, Layout, LooseBeats, length_of

# The controls that are held constant, each with the integer on its wires.
Ties = Mapping[str, int]


@dataclass(frozen=True)
class Slot:
    """Element n of ``field`` takes the ``stride`` bits of TDATA from ``offset + n * stride``."""

    field: Field
    offset: int
    stride: int

    @property
    def starts(self) -> range:
        return range(self.offset, self.offset + self.stride * (self.field.count or 1), self.stride)


class Bus:
    """Each field starts on a byte, and each number takes whole bytes. Arrays of bits are packed.

    The field ``last`` travels as TLAST, and the ``tied`` ones do not travel at all.
    """

    def __init__(self, prefix: str, layout: Layout, tied: Ties | None = None) -> None:
        self.prefix, self.layout, self.tied = prefix, layout, dict(tied or {})
        self.framed = any(field.name == "last" for field in layout.fields)
        self.slots: list[Slot] = []
        self.width = 0
        for field in layout.fields:
            if field.name != "last" and field.name not in self.tied:
                packed = field.count and field.format.width == 1
                slot = Slot(field, self.width, 1 if packed else _whole_bytes(field.format.width))
                self.slots.append(slot)
                self.width = _whole_bytes(slot.starts.stop)
        self.controls = [slot.field for slot in self.slots if slot.field.rest is not None]

    def as_received(self, beats: LooseBeats) -> Beats:
        """What the core sees when ``beats`` are sent: every field, the tied ones constant."""
        full = self.layout.integers(beats)
        shapes = {name: self.layout[name].shape(length_of(full)) for name in self.tied}
        ties = {name: np.full(shapes[name], word) for name, word in self.tied.items()}
        return self.layout.integers(full | ties)

    @property
    def ties_as_typed(self) -> list[str]:
        """Each tie as ``FIELD=VALUE``, in real units."""
        formats = {name: self.layout[name].format for name in self.tied}
        return [
            f"{name}={formats[name].to_real(word) if self.layout[name].real else word}"
            for name, word in self.tied.items()
        ]

    def vectors(self, beats: LooseBeats) -> list[str]:
        """One hexadecimal word a beat: TDATA, after a digit for TLAST where there are frames."""
        full = self.layout.integers(beats)
        words = full["last"].astype(object) << self.width if self.framed else 0
        for slot in self.slots:
            values = full[slot.field.name].astype(object) & ((1 << slot.stride) - 1)
            columns = values.T if slot.field.count else [values]
            for column, start in zip(columns, slot.starts, strict=True):
                words = words | column << start
        return [f"{word:0{self.width // 4 + self.framed}x}" for word in np.asarray(words)]

    def describe(self) -> dict[str, object]:
        fields = [
            {
                "name": slot.field.name,
                "offset": slot.offset,
                "stride": slot.stride,
                "count": slot.field.count or 1,
                "width": slot.field.format.width,
                "fraction": slot.field.format.fraction,
                "signed": slot.field.format.signed,
                "rest": slot.field.rest_word,
            }
            for slot in self.slots
        ]
        return {
            "tdata_width": self.width,
            "tlast": self.framed,
            "fields": fields,
            "tied": self.tied,
        }


def _whole_bytes(bits: int) -> int:
    return round_up(bits, 8)
