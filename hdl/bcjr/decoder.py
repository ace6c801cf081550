"""The ``bcjr`` core: a sliding-window soft-output decoder or MAP equalizer, a step a clock."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo
from amaranth.utils import exact_log2

from ...model.bcjr.params import BcjrParams
from ..arithmetic.fixed import round_half_up, saturate, saturate_symmetric, shape_of
from ..memories import READ_LATENCY, Ram, ram_ports
from ..pipeline import credits, delayed
from ..stream import Core
from .recursion import backward_recursion, boundary, edge_gammas
from .window import WindowDecoder, step_layout

_PAGES = 4  # windows of input: filling, waiting, training and going forward


class _Slots(NamedTuple):
    """Time passes in slots of one window: ``newer`` trains while ``older`` goes forward."""

    newer: Any
    older: Any
    left: Value  # clocks to the end of the slot
    running: Value
    page: Value  # of the older window


class Bcjr(Core):
    """Frames may have any length. Each takes its length in clocks, rounded up to whole windows."""

    def __init__(self, params: BcjrParams) -> None:
        self.params = params
        super().__init__(params.ports)
        self._offset_bits = exact_log2(params.window)
        self._window = data.StructLayout({"top": self._offset_bits, "last": 1, "valid": 1})
        # Three windows and the pipeline are in flight at full rate.
        self._output_depth = max(4 * params.window, 128)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        params = self.params
        step, step_clocks = self._equalizer_step(m) if params.equalizes else self._decoder_step(m)
        pages = Ram(m, step.shape(), _PAGES * params.window)
        tag = data.StructLayout({"address": range(self._output_depth), "closes": 1, "last": 1})
        m.submodules.decoder = decoder = WindowDecoder(
            params.section, params.window, step.shape(), tag, params.section.labels.shape[1]
        )
        m.submodules.windows = windows = fifo.SyncFIFO(width=self._window.size, depth=_PAGES)
        room = Signal()
        slots = self._slots(m, windows, room)
        freed = slots.running & (slots.left == 0) & slots.older.valid
        self._fill(m, pages, step, step_clocks, windows, delayed(m, freed, reset=True))
        self._forward(m, pages, slots, decoder)
        self._train(m, pages, slots, decoder)
        self._reorder(m, decoder, room)
        return m

    def _decoder_step(self, m: Module) -> tuple[Any, int]:
        llrs = [self.i.payload.prior, *self.i.payload.soft]
        step: Any = Signal(step_layout([llr.shape() for llr in llrs]), reset_less=True)
        m.d.sync += step.llrs.eq(Cat(llrs))
        return step, 1

    def _equalizer_step(self, m: Module) -> tuple[Any, int]:
        params, beat = self.params, delayed(m, self.i.payload)
        loading = delayed(m, self.i.valid & self.i.ready & self.i.payload.load, reset=True)
        width, edges = params.extrinsic_width, params.trellis.edges
        step: Any = Signal(step_layout([beat.prior.shape()], width - 1, edges), reset_less=True)
        for edge in range(edges):
            mean = Signal(shape_of(params.sample))
            with m.If(loading & (beat.edge == edge)):
                m.d.sync += mean.eq(beat.sample)
            error = delayed(m, beat.sample - mean)
            square = delayed(m, error * error)
            rounded = round_half_up(square, params.distance_shift)
            m.d.sync += step.distances[edge].eq(saturate(rounded, width))
        m.d.sync += step.llrs.eq(delayed(m, beat.prior, 2))
        return step, 4

    def _fill(
        self, m: Module, pages: Ram, step: Any, step_clocks: int, windows: Any, freed: Value
    ) -> None:
        beat = self.i.payload
        offset, page = Signal(self._offset_bits), Signal(range(_PAGES))
        taken = self.i.valid & self.i.ready
        if self.params.equalizes:
            # A load is no step, unless its `last` has a frame to end.
            frame_open = Signal()
            taken &= ~beat.load | (beat.last & frame_open)
            with m.If(taken):
                m.d.sync += frame_open.eq(~beat.last)
        closes = taken & (beat.last | offset.all())
        with m.If(closes):
            m.d.sync += [offset.eq(0), page.eq(page + 1)]
        with m.Elif(taken):
            m.d.sync += offset.eq(offset + 1)
        address = delayed(m, Cat(offset, page), step_clocks)
        pages.write(address, step, delayed(m, taken, step_clocks, reset=True))
        m.d.comb += [
            self.i.ready.eq(credits(m, initial=_PAGES, most=_PAGES, give=freed, take=closes)),
            windows.w_data.eq(
                Cat(address[: self._offset_bits], delayed(m, beat.last, step_clocks), 1)
            ),
            windows.w_en.eq(delayed(m, closes, step_clocks, reset=True)),
        ]

    def _slots(self, m: Module, windows: Any, room: Value) -> _Slots:
        newer, older = Signal(self._window), Signal(self._window)
        left, running, page = Signal(self._offset_bits), Signal(), Signal(range(_PAGES))
        with m.If(left != 0):
            m.d.sync += left.eq(left - 1)
        with m.Else():
            # A frame's last window needs no training, so it goes on with none behind it.
            begins = room & (windows.r_rdy | newer.valid & newer.last)
            m.d.sync += running.eq(begins)
            with m.If(running & older.valid):
                m.d.sync += page.eq(page + 1)
            with m.If(begins):
                m.d.comb += windows.r_en.eq(1)
                m.d.sync += [older.eq(newer), newer.eq(windows.r_data), left.eq(-1)]
                m.d.sync += newer.valid.eq(windows.r_rdy)
        return _Slots(newer, older, left, running, page)

    def _forward(self, m: Module, pages: Ram, slots: _Slots, decoder: WindowDecoder) -> None:
        """A short window starts late, so that every window closes at the end of its slot."""
        older, left, clocks = slots.older, slots.left, 1 + READ_LATENCY
        valid = slots.running & older.valid & (left <= older.top)
        closes = slots.running & older.valid & (left == 0)
        address = delayed(m, Cat((older.top - left)[: self._offset_bits], slots.page))
        fresh = Signal(init=1)
        m.d.sync += fresh.eq(0)
        m.d.comb += [
            decoder.step.eq(pages.read(address)),
            decoder.valid.eq(delayed(m, valid, clocks, reset=True)),
            decoder.closes.eq(delayed(m, closes, clocks, reset=True)),
            decoder.tag.closes.eq(decoder.closes),
            decoder.tag.last.eq(delayed(m, closes & older.last, clocks, reset=True)),
            decoder.restart.eq(decoder.tag.last | fresh),
            decoder.alpha_start.eq(boundary(self.params.section, True)),
        ]

    def _train(self, m: Module, pages: Ram, slots: _Slots, decoder: WindowDecoder) -> None:
        """Timed so that its result is there in the clock in which the decoder takes it."""
        section, end = self.params.section, boundary(self.params.section, self.params.terminated)
        taken_at = 1 + READ_LATENCY + decoder.beta_latency
        step_at = taken_at - 1
        address = Cat(slots.left, (slots.page + 1)[: len(slots.page)])
        step = pages.read(delayed(m, address, step_at - decoder.alpha_latency - READ_LATENCY))
        load = delayed(m, slots.left == slots.newer.top, step_at - 1)
        start = Mux(delayed(m, slots.newer.last, step_at - 1), end, 0)
        _, trained = backward_recursion(m, section, edge_gammas(m, section, step), load, start)
        m.d.comb += decoder.beta_start.eq(Mux(delayed(m, slots.older.last, taken_at), end, trained))

    def _reorder(self, m: Module, decoder: WindowDecoder, room: Signal) -> None:
        """Results are written last step first, and let out once their window is whole."""
        depth, width = self._output_depth, self.params.extrinsic_width
        result: Any = Signal(self.o.payload.shape(), reset_less=True)
        extrinsic, *others = (saturate_symmetric(each, width) for each in decoder.o_extrinsics)
        m.d.sync += [result.bit.eq(decoder.o_bit), result.extrinsic.eq(extrinsic)]
        m.d.sync += result.last.eq(decoder.o_tag.last)
        if self.params.equalizes:
            logs = (-saturate(cost, width) for cost in decoder.o_edge_costs)
            m.d.sync += [each.eq(log) for each, log in zip(result.edges, logs, strict=True)]
        else:
            m.d.sync += result.code_extrinsic.eq(Cat(others))

        write, read = ram_ports(m, result.shape(), depth, "results")
        tag, opens = delayed(m, decoder.o_tag), delayed(m, decoder.o_opens)
        m.d.comb += [write.addr.eq(tag.address), write.data.eq(result)]
        m.d.comb += write.en.eq(delayed(m, decoder.o_valid, reset=True))
        issued, closed, whole = (Signal(range(depth)) for _ in range(3))
        m.d.comb += decoder.tag.address.eq(issued)
        with m.If(decoder.valid):
            m.d.sync += issued.eq(issued + 1)
        with m.If(decoder.o_valid & decoder.o_tag.closes):
            m.d.sync += closed.eq(decoder.o_tag.address + 1)
        with m.If(write.en & opens):
            m.d.sync += whole.eq(closed)

        m.d.comb += [read.en.eq(~self.o.valid | self.o.ready), self.o.payload.eq(read.data)]
        with m.If(read.en):
            m.d.sync += self.o.valid.eq(read.addr != whole)
            with m.If(read.addr != whole):
                m.d.sync += read.addr.eq(read.addr + 1)
        # `issued` and this test lag the slots by a few clocks, for which 8 places are kept.
        held = (issued - read.addr)[: len(issued)]
        m.d.sync += room.eq(held < depth - self.params.window - 8)
