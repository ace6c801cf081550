"""Settings and ports of the Reed-Solomon decoder."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ..arithmetic.fixed import Format
from ..arithmetic.whole import ceil_div
from ..core import CoreParams
from ..errors import InputError
from ..joining.framing import FrameCutter
from ..ports import BYTES, FLAG, Beats, Field, Layout, Ports, counter, length_of
from ..settings import Value, setting
from .field import CCSDS_POLYNOMIAL, ORDER, GaloisField, dual_basis, galois_field, is_primitive

BYTE = Format(8, signed=False)
_FEWEST_ROWS = 2  # the solver needs a clock between finding a discrepancy and using it
_HAND_OVER_CLOCKS = 2  # one to load the solver, and one to empty it


class Preset(NamedTuple):
    field_polynomial: str
    root_step: int
    parity_bytes: int
    word_bytes: int


PRESETS = {
    "ccsds": Preset(hex(CCSDS_POLYNOMIAL), root_step=11, parity_bytes=32, word_bytes=255),
    "dvb": Preset("0x11d", root_step=1, parity_bytes=16, word_bytes=204),
}


def _usual_first_root(p: "ReedSolomonParams") -> int:
    """CCSDS centres its roots, which makes the generator its own mirror image."""
    return 128 - p.parity_bytes // 2 if p.code == "ccsds" else 0


def _lanes_for_full_rate(p: "ReedSolomonParams") -> int:
    rows = (p.word_bytes - _HAND_OVER_CLOCKS) // p.solver_passes
    return ceil_div(p.solver_cells, max(rows, _FEWEST_ROWS))


@dataclass(frozen=True, kw_only=True)
class ReedSolomonParams(CoreParams):
    core: ClassVar[str] = "reed-solomon"

    code: str = setting("ccsds", "The standard that gives the defaults", choices=tuple(PRESETS))
    basis: str = setting(
        "conventional", "How a byte stands for an element", choices=("conventional", "dual")
    )
    interleave: int = setting(1, "Words in a frame, which take turns byte by byte", low=1, high=8)
    parity_bytes: int = setting(
        lambda p: PRESETS[p.code].parity_bytes,
        "In a word; half as many wrong bytes are corrected",
        low=2,
        high=ORDER - 1,
    )
    data_bytes: int = setting(
        lambda p: max(PRESETS[p.code].word_bytes - p.parity_bytes, 1),
        "In a word; fewer shorten the code",
        low=1,
        high=ORDER - 2,
    )
    field_polynomial: str = setting(
        lambda p: PRESETS[p.code].field_polynomial, "Primitive, of degree 8; its root is α"
    )
    root_step: int = setting(
        lambda p: PRESETS[p.code].root_step,
        "The generator's roots are powers of β = α^root_step",
        low=1,
        high=ORDER - 1,
    )
    first_root: int = setting(
        _usual_first_root, "The first of them is β^first_root", low=0, high=ORDER - 1
    )
    lanes: int = setting(
        _lanes_for_full_rate,
        "Pairs of multipliers in the solver; by default, enough for a byte a clock",
        low=1,
        high=191,
    )
    tag_bits: int = setting(0, "Bits of a `tag` that travels with each frame", low=0, high=48)

    def check(self) -> None:
        super().check()
        if self.word_bytes > ORDER:
            raise InputError(
                f"A word has at most {ORDER} bytes, so with parity_bytes={self.parity_bytes},"
                f" data_bytes must be {ORDER - self.parity_bytes} or less, not {self.data_bytes}."
            )
        if math.gcd(self.root_step, ORDER) != 1:
            raise InputError(
                f"With root_step={self.root_step}, different places in a word look alike."
                " Choose one that is no multiple of 3, 5 or 17."
            )
        if self.field.polynomial != CCSDS_POLYNOMIAL and self.basis == "dual":
            raise InputError(
                f"The dual basis is that of the CCSDS field, {CCSDS_POLYNOMIAL:#x}, not of"
                f" {self.field.polynomial:#x}. Set basis=conventional, or code=ccsds."
            )
        if self.lanes > (most := ceil_div(self.solver_cells, _FEWEST_ROWS)):
            raise InputError(
                f"With parity_bytes={self.parity_bytes}, lanes must be {most} or less,"
                f" not {self.lanes}."
            )

    @property
    def field(self) -> GaloisField:
        try:
            polynomial = int(self.field_polynomial, 0)
        except ValueError:
            polynomial = 0
        if not is_primitive(polynomial):
            raise InputError(
                f"field_polynomial={self.field_polynomial} is no primitive polynomial of degree 8."
                " Write one with its top bit, such as 0x11d for x^8 + x^4 + x^3 + x^2 + 1."
            )
        return galois_field(polynomial)

    def beta(self, exponents: np.ndarray) -> np.ndarray:
        """Those powers of the element from one root to the next."""
        return self.field.powers[self.root_step * exponents % ORDER]

    @property
    def roots(self) -> np.ndarray:
        """Of the generator, and so of every codeword."""
        return self.beta(self.first_root + np.arange(self.parity_bytes))

    @property
    def byte_of_element(self) -> np.ndarray:
        """A table: what is sent for each element of the field."""
        return dual_basis() if self.basis == "dual" else np.arange(256, dtype=np.uint8)

    @property
    def element_of_byte(self) -> np.ndarray:
        return np.argsort(self.byte_of_element).astype(np.uint8)

    @property
    def correctable(self) -> int:
        """Wrong bytes in a word."""
        return self.parity_bytes // 2

    @property
    def word_bytes(self) -> int:
        return self.data_bytes + self.parity_bytes

    @property
    def frame_bytes(self) -> int:
        """What goes in for a frame."""
        return self.interleave * self.word_bytes

    @property
    def frame_data_bytes(self) -> int:
        """What comes out for a frame."""
        return self.interleave * self.data_bytes

    @property
    def solver_cells(self) -> int:
        return self.parity_bytes + self.correctable + 1

    @property
    def solver_passes(self) -> int:
        """One for each syndrome, and one before them that sets the solver up."""
        return self.parity_bytes + 1

    @property
    def solver_rows(self) -> int:
        """Clocks in a pass."""
        return ceil_div(self.solver_cells, self.lanes)

    @property
    def solver_clocks(self) -> int:
        return self.solver_passes * self.solver_rows + _HAND_OVER_CLOCKS

    @cached_property
    def ports(self) -> Ports:
        def tag(meaning: str, rest: int | None = None) -> list[Field]:
            word = Format(self.tag_bits, signed=False)
            return [Field("tag", word, meaning, rest=rest)] if self.tag_bits else []

        last = Field("last", FLAG, "The frame's last byte")
        most = counter(self.interleave * self.correctable)
        return Ports(
            i=Layout(
                Field("data", BYTE, f"Data, then parity: {self.frame_bytes} bytes", carries=BYTES),
                last,
                *tag("Any number; read with a frame's first byte", rest=0),
            ),
            o=Layout(
                Field("data", BYTE, f"The data: {self.frame_data_bytes} bytes", carries=BYTES),
                last,
                Field("failed", FLAG, "A word of the frame is past repair, or its length is wrong"),
                Field("corrected", most, "Bytes corrected in the frame, parity included"),
                *tag("The frame's tag"),
            ),
        )

    def output_counter(self) -> Callable[[Beats], int]:
        cutter = FrameCutter(self.frame_bytes)

        def due(beats: Beats) -> int:
            pieces = cutter.pieces({"values": beats["data"][:, None], "last": beats["last"]})
            return self.frame_data_bytes * sum(ends for _, ends in pieces)

        return due

    def results_in(self, outputs: Beats) -> int:
        return BYTE.width * length_of(outputs)

    def values_in_frame(self, bits: int | None) -> int | None:
        return self.frame_bytes

    def smaller_forms(self) -> Iterator[dict[str, Value]]:
        lanes = self.lanes
        while lanes := lanes // 2:
            yield {"lanes": lanes}
