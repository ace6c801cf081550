"""From the memories to the lanes."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.turbo.params import TurboParams
from ..blocks.memories import REGISTERED_READ_LATENCY, Ram
from ..blocks.stages import Stage, carried, registered
from ..blocks.tables import pick
from .addresses import bank_of, offsets
from .interfaces import (
    TAIL_STEPS,
    channel_read_port,
    command_layout,
    extrinsic_layout,
    lane_step_layout,
    pass_layout,
    result_layout,
    tag_layout,
)
from .interleaver import Interleaver
from .schedule import is_last_tail_step

COMMAND = Stage("command")
ADDRESS = COMMAND.then("address")
WORDS = ADDRESS.then("words", REGISTERED_READ_LATENCY)
SUMS = WORDS.then("sums")  # systematic LLR plus prior, still by bank
LANES = SUMS.then("lanes")  # after the crossbar


class Fetch(wiring.Component):
    """Makes each lane's steps: reads the LLRs, adds the priors, and routes banks to lanes.

    It holds the extrinsic memory, in which each pass replaces the priors that it has read. The
    tail goes to the last lane alone, as a window of its own, which gives that lane its last betas.

    Parameters
    ----------
    params : TurboParams

    Members
    -------
    this_pass : In(pass_layout)
    command : In(command_layout)
    channel : Out(channel_read_port)
    result : In(result_layout)
        The extrinsic memory's write port.
    valid, closes_window : Out(lanes)
    restart : Out(1)
    steps : Out(ArrayLayout(lane_step_layout, lanes))
    tag : Out(tag_layout)
        The inputs of the lanes' :class:`WindowDecoder`, ``latency`` clocks after each command.

    A sum is a bit wider than its terms, and cannot overflow. Reset drops the steps under way. A
    block's first pass reads its priors as 0, so the memory never needs clearing.
    """

    latency = LANES - COMMAND
    this_pass: Any
    command: Any
    channel: Any
    result: Any
    valid: Signal
    closes_window: Signal
    restart: Signal
    steps: Any
    tag: Any

    def __init__(self, params: TurboParams) -> None:
        self._params = params
        super().__init__(
            {
                "this_pass": In(pass_layout(params)),
                "command": In(command_layout(params)),
                "channel": Out(channel_read_port(params)),
                "result": In(result_layout(params)),
                "valid": Out(params.lanes),
                "closes_window": Out(params.lanes),
                "restart": Out(1),
                "steps": Out(data.ArrayLayout(lane_step_layout(params), params.lanes)),
                "tag": Out(tag_layout(params)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.interleaver = interleaver = Interleaver(self._params)
        m.d.comb += interleaver.size.eq(self.this_pass.size)
        m.d.comb += interleaver.interleave.eq(self.this_pass.second_decoder)
        m.d.comb += interleaver.run.eq(self.command.run)
        address = interleaver.address
        m.d.comb += self.tag.address.eq(carried(m, address, "address", COMMAND, LANES))

        sums, bits = self._read_banks(m, address)
        self._route_to_lanes(m, address, sums, bits)
        self._control_lanes(m)
        return m

    def _read_banks(self, m: Module, address: Any) -> tuple[list[Any], list[Any]]:
        """At ``SUMS``: each bank's systematic LLR plus prior, and its decision so far."""
        params = self._params
        offset = carried(m, address.offset, "offset", COMMAND, ADDRESS)
        parity_offset = carried(m, self.command.offset, "parity_offset", COMMAND, ADDRESS)
        m.d.comb += self.channel.systematic_offset.eq(offset)
        m.d.comb += self.channel.parity_offset.eq(parity_offset)

        is_first_pass = self.this_pass.first_iteration & ~self.this_pass.second_decoder
        first_pass = registered(m, is_first_pass, "first_pass")
        sums = []
        bits = []
        for bank, systematic in enumerate(self.channel.systematic):
            name = f"bank_{bank}"
            ram = Ram(m, f"{name}_extrinsics", extrinsic_layout(params), len(offsets(params)))
            ram.write(self.result.offset, self.result.banks[bank], self.result.write)
            stored = ram.read_registered(offset, f"{name}_word", blank=first_pass)
            bit = Mux(first_pass, systematic < 0, stored.bit)
            sums.append(registered(m, systematic + stored.prior, f"{name}_sum"))
            bits.append(registered(m, bit, f"{name}_bit"))
        return sums, bits

    def _route_to_lanes(self, m: Module, address: Any, sums: list[Any], bits: list[Any]) -> None:
        params = self._params
        first_bank = carried(m, address.bank, "first_bank", COMMAND, WORDS)
        second_decoder = registered(m, self.this_pass.second_decoder, "second_decoder")
        for lane, parities in enumerate(self.channel.parities):
            name = f"lane_{lane}"
            source = bank_of(lane, first_bank, self.this_pass.banks_descend)
            bank = registered(m, source, f"{name}_bank")
            parity = registered(m, Mux(second_decoder, parities[1], parities[0]), f"{name}_parity")
            step = Signal(lane_step_layout(params), name=f"{name}_step")
            m.d.sync += step.eq(Cat(pick(sums, bank), parity))
            if lane == params.lanes - 1:
                self._replace_in_tail(m, step)
            earlier_bit = registered(m, pick(bits, bank), f"{name}_earlier_bit", reset=True)
            m.d.comb += self.steps[lane].eq(step)
            m.d.comb += self.tag.earlier_bits[lane].eq(earlier_bit)

    def _replace_in_tail(self, m: Module, step: Any) -> None:
        """The tails come from registers, and have no prior."""
        tails = list(self.this_pass.tails)
        first_step = Mux(self.this_pass.second_decoder, TAIL_STEPS, 0)
        tail_step = carried(m, first_step + self.command.tail_step, "tail_step", COMMAND, SUMS)
        with m.If(carried(m, self.command.in_tail, "in_tail", COMMAND, SUMS)):
            m.d.sync += step.llrs["0"].eq(pick(tails[0::2], tail_step).as_signed())
            m.d.sync += step.llrs["1"].eq(pick(tails[1::2], tail_step).as_signed())

    def _control_lanes(self, m: Module) -> None:
        """Windows are counted from a lane's end, so a short one comes first and delays nothing."""
        command = self.command
        window_bits = exact_log2(self._params.window)
        closes = command.run & (command.steps_left[:window_bits] == 0)
        in_last_window = command.steps_left[window_bits:] == 0
        tail_closes = is_last_tail_step(command.tail_step)

        other_lanes = self._params.lanes - 1
        valid = Cat(command.run.replicate(other_lanes), command.run | command.in_tail)
        closing = Cat(closes.replicate(other_lanes), closes | tail_closes)
        m.d.comb += [
            self.valid.eq(carried(m, valid, "valid", COMMAND, LANES, reset=True)),
            self.closes_window.eq(carried(m, closing, "closes", COMMAND, LANES, reset=True)),
            self.restart.eq(carried(m, command.restart, "restart", COMMAND, LANES)),
            self.tag.in_tail.eq(carried(m, command.in_tail, "in_tail", COMMAND, LANES)),
            self.tag.in_last_window.eq(carried(m, in_last_window, "last_window", COMMAND, LANES)),
        ]
