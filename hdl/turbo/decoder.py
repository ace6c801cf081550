"""The ``turbo`` core: one set of lanes runs LTE's two constituent decoders in turn."""

import itertools
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.utils import exact_log2

from ...model.arithmetic.whole import ceil_div
from ...model.errors import InputError
from ...model.turbo.params import SCALE_FRACTION, TurboParams
from ..arithmetic.fixed import round_floor, saturate_symmetric, shape_of
from ..bcjr.recursion import boundary, state_costs
from ..bcjr.window import WindowDecoder, step_layout
from ..memories import READ_LATENCY, Ram
from ..pipeline import adder_tree, delayed, pick
from ..stream import Core
from .addresses import bank_of, interleaved_place, lane_of, place_layout
from .buffers import Loader, Unloader
from .schedule import Schedule

# Clocks from the schedule to the lanes: the address, the memory, adding the prior, the crossbar.
_FETCH = 1 + READ_LATENCY + 2


def make_turbo(params: TurboParams) -> Core:
    if params.interleaver != "lte":
        raise InputError("The RTL computes LTE's interleaver only. Use interleaver=lte.")
    return Turbo(params)


class Turbo(Core):
    """A pass takes ``k / lanes + window + 23`` clocks. Loading and unloading overlap decoding."""

    def __init__(self, params: TurboParams) -> None:
        self.params = params
        super().__init__(params.ports)
        self._window_bits = exact_log2(params.window)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        params = self.params
        m.submodules.loader = loader = Loader(params, self.i)
        m.submodules.unloader = unloader = Unloader(params, self.o)
        m.submodules.schedule = schedule = Schedule(params, loader, unloader)
        systematic = signed(max(params.soft_bits, params.extrinsic_width) + 1)
        step = step_layout([systematic, shape_of(params.soft)])
        # All lanes keep step, so the last one's tag speaks for them all.
        shared = {"place": place_layout(params), "tail": 1, "final": 1, "bits": params.lanes}
        tags = [{}] * (params.lanes - 1) + [shared]
        lanes = [
            WindowDecoder(params.section, params.window, step, data.StructLayout(tag), 1)
            for tag in tags
        ]
        m.submodules += lanes
        exchanged = data.StructLayout({"prior": shape_of(params.extrinsic), "bit": 1})
        banks = [Ram(m, exchanged, params.k // params.lanes) for _ in lanes]
        # Steady through a pass, and used far from the schedule.
        downward = delayed(m, schedule.size.downward & schedule.second)

        self._fetch(m, schedule, loader, banks, lanes, downward)
        self._pace(m, schedule, lanes)
        self._keep_alphas(m, schedule, lanes)
        self._keep_betas(m, schedule, lanes)
        self._store(m, schedule, unloader, banks, lanes, downward)
        return m

    def _fetch(
        self,
        m: Module,
        schedule: Schedule,
        loader: Loader,
        banks: list[Ram],
        lanes: list[WindowDecoder],
        downward: Value,
    ) -> None:
        place = interleaved_place(m, schedule.size, schedule.run, schedule.second)
        offset = delayed(m, place.offset)
        m.d.comb += loader.systematic_offset.eq(offset)
        m.d.comb += loader.parity_offset.eq(delayed(m, schedule.offset))
        no_prior = delayed(m, schedule.opening & ~schedule.second)
        sums, bits = [], []
        for bank, systematic in zip(banks, loader.systematic, strict=True):
            stored = bank.read(offset, blank=no_prior)
            sums.append(delayed(m, systematic + stored.prior))
            bits.append(delayed(m, Mux(no_prior, systematic < 0, stored.bit)))

        first_bank, second = delayed(m, place.bank, _FETCH - 2), delayed(m, schedule.second)
        for number, (lane, parities) in enumerate(zip(lanes, loader.parities, strict=True)):
            bank = delayed(m, bank_of(number, first_bank, downward))
            parity = delayed(m, Mux(second, parities[1], parities[0]))
            m.d.sync += lane.step.eq(Cat(pick(sums, bank), parity))
            m.d.sync += lanes[-1].tag.bits[number].eq(pick(bits, bank))

        last, tails = lanes[-1], list(schedule.tails)
        m.d.comb += last.tag.place.eq(delayed(m, place, _FETCH))
        pair = delayed(m, schedule.tail_step + Mux(schedule.second, 3, 0), _FETCH - 1)
        with m.If(delayed(m, schedule.tail, _FETCH - 1)):
            for bit in range(2):
                value = pick(tails[bit::2], pair).as_signed()
                m.d.sync += last.step.llrs[str(bit)].eq(value)

    def _pace(self, m: Module, schedule: Schedule, lanes: list[WindowDecoder]) -> None:
        """Windows are counted from a lane's end, so a short one comes first and delays nothing."""
        closes = schedule.run & (schedule.left[: self._window_bits] == 0)
        for lane in lanes:
            # The tail is a window of its own, which gives the last lane its last betas.
            tail, tail_closes = (
                (schedule.tail, schedule.tail_step[1]) if lane is lanes[-1] else (0, 0)
            )
            m.d.comb += [
                lane.valid.eq(delayed(m, schedule.run | tail, _FETCH, reset=True)),
                lane.closes.eq(delayed(m, closes | tail_closes, _FETCH, reset=True)),
                lane.restart.eq(delayed(m, schedule.restart, _FETCH)),
            ]
        tag = lanes[-1].tag
        m.d.comb += tag.tail.eq(delayed(m, schedule.tail, _FETCH))
        m.d.comb += tag.final.eq(delayed(m, schedule.left[self._window_bits :] == 0, _FETCH))

    def _keep_alphas(self, m: Module, schedule: Schedule, lanes: list[WindowDecoder]) -> None:
        """A lane's last alphas wait for one pass, and start the next lane in the pass after."""
        m.d.comb += lanes[0].alpha_start.eq(boundary(self.params.section, True))
        restarts = delayed(m, lanes[0].restart, lanes[0].alpha_latency)
        for before, lane in itertools.pairwise(lanes):
            kept = Signal.like(lane.alpha_start, reset_less=True)
            m.d.comb += lane.alpha_start.eq(kept)
            with m.If(delayed(m, schedule.idle | schedule.opening & ~schedule.second)):
                m.d.sync += kept.eq(0)
            with m.Elif(restarts):
                m.d.sync += kept.eq(before.alpha)

    def _keep_betas(self, m: Module, schedule: Schedule, lanes: list[WindowDecoder]) -> None:
        """Entry ``n`` holds the betas before window ``n``, and entry 0 those after the last.

        Each decoder has two pages: it reads what it wrote in the iteration before.
        """
        params, last = self.params, lanes[-1]
        windows = ceil_div(params.k // params.lanes, params.window)
        reading, writing = Signal(range(windows)), Signal(range(windows))
        tail_due, page = Signal(), delayed(m, schedule.iteration[0])
        # A window's address is ready when it closes, and its betas are taken soon after.
        wait = last.beta_latency - READ_LATENCY - 1
        with m.If(last.closes):
            m.d.sync += reading.eq(reading + 1)
        with m.If(last.finished):
            m.d.sync += [writing.eq(writing + ~tail_due), tail_due.eq(0)]
        with m.If(last.restart):
            m.d.sync += [reading.eq(1), writing.eq(0), tail_due.eq(1)]
        final, tail = (delayed(m, flag, 1 + wait) for flag in (last.tag.final, last.tag.tail))
        entry = delayed(m, Mux(last.tag.final, 0, reading), 1 + wait)

        for lane, after in zip(lanes, [*lanes[1:], last], strict=True):
            ram = Ram(m, state_costs(params.section), 4 * windows)
            betas = lane.beta.as_value()
            if lane is last:
                address = Cat(schedule.second, page ^ tail_due, writing)
                unknown = schedule.opening & ~final
            else:
                address, unknown = Cat(schedule.second, page, writing), schedule.opening
                betas = Mux(writing == 0, after.beta.as_value(), betas)
            ram.write(address, betas, lane.finished)
            stored = ram.read(Cat(schedule.second, ~page, entry), delayed(m, unknown)).as_value()
            known = boundary(params.section, True)
            in_tail = delayed(m, tail, READ_LATENCY) if lane is last else 0
            m.d.comb += lane.beta_start.eq(Mux(in_tail, known, stored))

    def _store(
        self,
        m: Module,
        schedule: Schedule,
        unloader: Unloader,
        banks: list[Ram],
        lanes: list[WindowDecoder],
        downward: Value,
    ) -> None:
        params, last = self.params, lanes[-1]
        shifts = [n for n in range(SCALE_FRACTION + 1) if params.scale_word >> n & 1]
        clocks = len(shifts).bit_length() + 1
        results = [
            Cat(self._scaled(m, lane.o_extrinsics[0], shifts), delayed(m, lane.o_bit, clocks))
            for lane in lanes
        ]
        valid = last.o_valid & ~last.o_tag.tail
        write = delayed(m, valid, clocks + 1, reset=True)
        offset = delayed(m, last.o_tag.place.offset, clocks + 1)
        first_bank = delayed(m, last.o_tag.place.bank, clocks - 1)
        for number, bank in enumerate(banks):
            result = delayed(m, pick(results, delayed(m, lane_of(number, first_bank, downward))))
            bank.write(offset, result, write)
            m.d.comb += unloader.bits[number].eq(result[-1])
        differs = Cat(lane.o_bit for lane in lanes) != last.o_tag.bits
        ends = valid & last.o_opens & last.o_tag.final
        m.d.comb += [
            unloader.write.eq(write),
            unloader.offset.eq(offset),
            schedule.changed.eq(delayed(m, valid & differs, reset=True)),
            schedule.drained.eq(delayed(m, ends, clocks + 1, reset=True)),
        ]

    def _scaled(self, m: Module, extrinsic: Value, shifts: list[int]) -> Value:
        """Times the scale, by shifts and adds, with ties rounded away from zero; then saturated."""
        half = 1 << SCALE_FRACTION - 1
        terms = [extrinsic.shift_left(shift) for shift in shifts]
        product = adder_tree(m, [*terms, Mux(extrinsic < 0, half - 1, half)])
        rounded = round_floor(product, SCALE_FRACTION)
        narrow = Signal(shape_of(self.params.extrinsic), reset_less=True)
        m.d.sync += narrow.eq(saturate_symmetric(rounded, self.params.extrinsic_width))
        return narrow
