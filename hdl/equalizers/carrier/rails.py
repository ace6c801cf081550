"""Complex values as pairs of rails, and small operations that the carrier's parts share."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data

from ....model.equalizers.carrier.iq_corrector import COARSE_WIDTH
from ...arithmetic.fixed import round_floor
from ...blocks.stages import delayed


def complex_of(width: int) -> data.StructLayout:
    return data.StructLayout({"re": signed(width), "im": signed(width)})


def coarse(rail: Value) -> Value:
    return round_floor(rail, len(rail) - COARSE_WIDTH)


def times_sign(value: Value, negative: Value) -> Value:
    return Mux(negative, -value, value)


def held(m: Module, value: Any, name: str, valid: Value, wait: int, clocks: int) -> Any:
    """``value`` at ``valid``, ``wait`` clocks later.

    Samples are ``clocks`` apart, so one register keeps each for that long.
    """
    if clocks == 1:
        return delayed(m, value, name, wait)
    for place, waited in enumerate(range(0, wait, clocks)):
        if waited:
            valid = delayed(m, valid, f"{name}_valid_{place}", clocks, reset=True)
        register = Signal(value.shape(), name=f"{name}_held_{place}", reset_less=True)
        with m.If(valid):
            m.d.sync += register.eq(value)
        value = register
    return value
