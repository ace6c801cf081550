"""What the joining cores share: the format of the values that they move, and ``last``."""

from dataclasses import dataclass
from typing import Any

from ..arithmetic.fixed import Format
from ..core import CoreParams
from ..errors import InputError
from ..ports import FLAG, Field
from ..settings import setting

MAX_COUNT = 1024  # values in a beat
MAX_WIDTH = 32
MAX_FRACTION = 32

LAST = Field("last", FLAG, "The frame's last beat")


def last_if(framed: bool) -> tuple[Field, ...]:
    return (LAST,) if framed else ()


def count_setting(default: int, help: str) -> Any:
    return setting(default, help, low=1, high=MAX_COUNT)


def fraction_setting(default: Any, help: str) -> Any:
    return setting(default, help, low=-MAX_FRACTION, high=MAX_FRACTION)


@dataclass(frozen=True, kw_only=True)
class ValueParams(CoreParams):
    """Of a core that moves values and changes none."""

    width: int = setting(8, "Bits of a value", low=1, high=MAX_WIDTH)
    signed: bool = setting(lambda p: p.width > 1, "Two's complement; false for bits")
    fraction: int = fraction_setting(lambda p: 3 * p.signed, "Bits after the point")
    symmetric: bool = setting(lambda p: p.signed, "The most negative word is unused, as in LLRs")

    def check(self) -> None:
        super().check()
        if self.symmetric and not (self.signed and self.width > 1):
            raise InputError("Only signed values of 2 bits or more are symmetric. Set it to false.")

    @property
    def value(self) -> Format:
        return Format(self.width, self.fraction, self.signed, self.symmetric)

    def values_field(self, meaning: str, count: int) -> Field:
        """Unsigned whole numbers, such as bits, are the same integers in the float engine."""
        return Field("values", self.value, meaning, count, real=self.signed or self.fraction != 0)
