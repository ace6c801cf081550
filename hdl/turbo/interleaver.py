"""LTE's interleaver, the quadratic permutation polynomial of 3GPP TS 36.212, 5.1.3.2.3."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.turbo.params import TurboParams
from ...model.turbo.qpp import COEFFICIENTS
from ..blocks.memories import READ_LATENCY, rom
from ..blocks.stages import Stage, carried
from .addresses import address_layout, address_sum, offsets

_SIZE_UNIT_BITS = 3  # every block size is a multiple of 8

REQUEST = Stage("request")
ROW_NUMBER = REQUEST.then("row_number")
ROW = ROW_NUMBER.then("row", READ_LATENCY)
SIZE = ROW.then("size")


def size_layout(params: TurboParams) -> data.StructLayout:
    """All that depends on the block size: a lane's length, and the interleaver's constants."""
    return data.StructLayout(
        {
            "last_offset": offsets(params),
            "first_difference": address_layout(params),
            "second_difference": address_layout(params),
            "banks_descend": 1,
        }
    )


class SizeTable(wiring.Component):
    """The constants of each block size, in a ROM.

    Parameters
    ----------
    params : TurboParams

    Members
    -------
    request : In(1)
    k : In(range(params.k + 1))
        Any value that is not one of LTE's sizes stands for ``params.k``.
    size : Out(size_layout)
        From ``latency`` clocks after a request until the next is answered.

    Reset gives the size ``params.k``.
    """

    latency = SIZE - REQUEST
    request: Signal
    k: Signal
    size: Any

    def __init__(self, params: TurboParams) -> None:
        self._params = params
        super().__init__(
            {
                "request": In(1),
                "k": In(range(params.k + 1)),
                "size": Out(size_layout(params)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        row_number = Signal(len(self.k) - _SIZE_UNIT_BITS)
        with m.If(self.request):
            is_no_size = self.k[:_SIZE_UNIT_BITS].any()
            m.d.sync += row_number.eq(Mux(is_no_size, 0, self.k[_SIZE_UNIT_BITS:]))
        rows = [self._row(number << _SIZE_UNIT_BITS) for number in range(1 << len(row_number))]
        row = rom(m, "sizes", self.size.shape(), rows, row_number)
        first_row: Any = rows[0]
        latest_row = Signal(self.size.shape(), init=first_row)
        with m.If(carried(m, self.request, "request", REQUEST, ROW, reset=True)):
            m.d.sync += latest_row.eq(row)
        m.d.comb += self.size.eq(latest_row)
        return m

    def _row(self, k: int) -> dict[str, Any]:
        if k not in self._params.sizes:
            k = self._params.k
        f1, f2 = COEFFICIENTS[k]
        steps = k // self._params.lanes

        def address(bit: int) -> dict[str, int]:
            return {"offset": bit % steps, "bank": bit % k // steps}

        return {
            "last_offset": steps - 1,
            "first_difference": address(f1 + f2),
            "second_difference": address(2 * f2),
            "banks_descend": f1 % 4 == 3,
        }


class Interleaver(wiring.Component):
    """Gives ``P(i) = (f1 i + f2 i**2) mod k`` for i = 0, 1, ..., one a clock, with no multiplier.

    The difference ``P(i + 1) - P(i)`` starts at ``f1 + f2`` and grows by ``2 f2``, so two additions
    modulo ``k`` make each address.

    Parameters
    ----------
    params : TurboParams

    Members
    -------
    size : In(size_layout)
    interleave : In(1)
        If low, ``P(i) = i``. Both must be steady from the clock before ``run``.
    run : In(1)
        While low, ``i`` returns to 0.
    address : Out(address_layout)
        ``P(i)`` in clock ``i`` of ``run``.

    Nothing here needs a reset.
    """

    size: Any
    interleave: Signal
    run: Signal
    address: Any

    def __init__(self, params: TurboParams) -> None:
        super().__init__(
            {
                "size": In(size_layout(params)),
                "interleave": In(1),
                "run": In(1),
                "address": Out(address_layout(params)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        size = self.size
        position = Signal(self.address.shape(), reset_less=True)
        difference = Signal(self.address.shape(), reset_less=True)
        second_difference = Signal(self.address.shape(), reset_less=True)
        m.d.sync += second_difference.eq(Mux(self.interleave, size.second_difference.as_value(), 0))
        with m.If(self.run):
            m.d.sync += position.eq(address_sum(position, difference, size.last_offset))
            m.d.sync += difference.eq(address_sum(difference, second_difference, size.last_offset))
        with m.Else():
            m.d.sync += position.eq(0)
            m.d.sync += difference.eq(Mux(self.interleave, size.first_difference.as_value(), 1))
        m.d.comb += self.address.eq(position)
        return m
