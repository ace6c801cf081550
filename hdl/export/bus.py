"""Where a payload's fields lie on an AXI4-Stream."""

from dataclasses import dataclass

import numpy as np

from ...model.ports import Field, Layout, LooseBeats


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

    The field ``last`` travels as TLAST.
    """

    def __init__(self, prefix: str, layout: Layout) -> None:
        self.prefix, self.layout = prefix, layout
        self.framed = any(field.name == "last" for field in layout.fields)
        self.controls = [field for field in layout.fields if field.rest is not None]
        self.slots: list[Slot] = []
        self.width = 0
        for field in layout.fields:
            if field.name != "last":
                packed = field.count and field.format.width == 1
                slot = Slot(field, self.width, 1 if packed else _whole_bytes(field.format.width))
                self.slots.append(slot)
                self.width = _whole_bytes(slot.starts.stop)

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
        return {"tdata_width": self.width, "tlast": self.framed, "fields": fields}


def _whole_bytes(bits: int) -> int:
    return -(-bits // 8) * 8
