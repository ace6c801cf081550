"""The stopping rule, which needs no pass of its own for the syndrome."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.stages import carried
from .stages import EXTRINSIC, MAGNITUDE


class ConvergenceCheck(wiring.Component):
    """Watches a pass. If every check held and no decision changed, the decisions are a codeword.

    Parameters
    ----------
    lanes : int

    Members
    -------
    restart : In(1)
        A pass begins.
    read_valid, starts_layer, ends_layer : In(1)
        At ``EXTRINSIC``: a block is read, and is its layer's first or last.
    read_bits : In(lanes)
        At ``EXTRINSIC``: the decisions on that block's column.
    write_valid : In(1)
        At ``STORED``: a block is written.
    old_bits, new_bits : In(lanes)
        At ``STORED``: the decisions on its column, as they were read and as they are written.
    converged : Out(1)
        No check has failed and no decision changed since ``restart`` or reset. It has taken in
        the pass's last write at ``VERDICT``.
    """

    restart: Signal
    read_valid: Signal
    starts_layer: Signal
    ends_layer: Signal
    read_bits: Signal
    write_valid: Signal
    old_bits: Signal
    new_bits: Signal
    converged: Signal

    def __init__(self, lanes: int) -> None:
        super().__init__(
            {
                "restart": In(1),
                "read_valid": In(1),
                "starts_layer": In(1),
                "ends_layer": In(1),
                "read_bits": In(lanes),
                "write_valid": In(1),
                "old_bits": In(lanes),
                "new_bits": In(lanes),
                "converged": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        parities = Signal(len(self.read_bits), reset_less=True)
        with m.If(self.read_valid):
            m.d.sync += parities.eq(Mux(self.starts_layer, 0, parities) ^ self.read_bits)
        layer_ended = carried(m, self.ends_layer, "ends_layer", EXTRINSIC, MAGNITUDE, reset=True)
        check_failed = layer_ended & parities.any()
        decision_changed = self.write_valid & (self.new_bits != self.old_bits)

        unconverged = Signal()
        m.d.sync += unconverged.eq(~self.restart & (unconverged | check_failed | decision_changed))
        m.d.comb += self.converged.eq(~unconverged)
        return m
