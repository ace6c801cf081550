"""The port on which an equalizer reports the carrier that it tracks."""

from ...arithmetic.fixed import Format
from ...ports import Field

FREQUENCY = Format(20, 20)


def frequency_field() -> Field:
    return Field("frequency", FREQUENCY, "The carrier's offset, in turns a symbol", real=True)
