"""The double buffers in front of and behind the decoder, which work while it does."""

from typing import Any

from amaranth import Cat, Elaboratable, Module, Mux, Signal
from amaranth.lib import data

from ...model.turbo.params import TAIL_BEATS, TurboParams
from ..arithmetic.fixed import shape_of
from ..memories import READ_LATENCY, Ram
from ..pipeline import OutputQueue, delayed
from .addresses import advance, look_up_size, place_layout, size_layout


class Loader(Elaboratable):
    """Writes a frame into one page while the decoder reads the other.

    While ``full``, a frame waits with its ``size``, ``iterations`` and ``tails``; ``take`` turns
    the page. The decoder then reads each bank's ``systematic`` and ``parities`` by offset.
    """

    size: Any

    def __init__(self, params: TurboParams, source: Any) -> None:
        self._params, self._source = params, source
        soft, offset = shape_of(params.soft), place_layout(params)["offset"].shape
        self.full, self.take = Signal(), Signal()
        self.size = Signal(size_layout(params))
        self.iterations = Signal(source.payload.iterations.shape(), reset_less=True)
        self.tails = Signal(data.ArrayLayout(soft, 3 * TAIL_BEATS), reset_less=True)
        self.systematic_offset, self.parity_offset = Signal(offset), Signal(offset)
        self.systematic = [Signal(soft) for _ in range(params.lanes)]
        self.parities = [Signal(data.ArrayLayout(soft, 2)) for _ in range(params.lanes)]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        params, source, beat = self._params, self._source, self._source.payload
        place, page = Signal(place_layout(params)), Signal()
        tail_beats = Signal(range(TAIL_BEATS + 1))
        in_tails, ended, first = Signal(), Signal(), Signal(init=1)
        taken, complete = source.valid & source.ready, tail_beats[-1]
        m.d.comb += [source.ready.eq(~ended), self.full.eq(ended & complete)]
        m.d.comb += self.size.eq(look_up_size(m, params, beat.k, taken & first))
        with m.If(taken):
            m.d.sync += [first.eq(0), ended.eq(beat.last)]
            with m.If(first):
                m.d.sync += self.iterations.eq(
                    Mux(beat.iterations == 0, params.iterations, beat.iterations)
                )

        # A frame that ended early is filled with erasures, and one that runs on is cut.
        soft = delayed(m, Mux(ended, 0, beat.soft.as_value()))
        arrives = delayed(m, (source.valid | ended) & ~self.take, reset=True)
        stores = arrives & ~in_tails
        # No lane is shorter than the look-up takes, so the last frame's size serves until then.
        with m.If(stores):
            m.d.sync += in_tails.eq(advance(m, place, self.size.top))
        with m.If(arrives & in_tails & ~complete):
            m.d.sync += tail_beats.eq(tail_beats + 1)
            m.d.sync += self.tails.eq(Cat(self.tails.as_value()[len(soft) :], soft))
        with m.If(self.take):
            m.d.sync += [ended.eq(0), in_tails.eq(0), tail_beats.eq(0), first.eq(1), page.eq(~page)]

        address, word = delayed(m, Cat(page, place.offset)), delayed(m, soft)
        for bank in range(params.lanes):
            enable = delayed(m, stores & (place.bank == bank), reset=True)
            for values, offset, read in (
                (word[: params.soft_bits], self.systematic_offset, self.systematic[bank]),
                (word[params.soft_bits :], self.parity_offset, self.parities[bank]),
            ):
                ram = Ram(m, len(values), 2 * params.k // params.lanes)
                ram.write(address, values, enable)
                m.d.comb += read.eq(ram.read(Cat(~page, offset)))
        return m


class Unloader(Elaboratable):
    """Sends one page of decisions while the decoder writes ``bits`` into the other.

    When ``idle``, ``start`` turns the page, with the block's ``top`` and ``iterations``.
    """

    def __init__(self, params: TurboParams, sink: Any) -> None:
        self._params, self._sink = params, sink
        offset = place_layout(params)["offset"].shape
        self.idle, self.start = Signal(init=1), Signal()
        self.top, self.iterations = Signal(offset), Signal(sink.payload.iterations.shape())
        self.write, self.offset, self.bits = Signal(), Signal(offset), Signal(params.lanes)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        params, sink = self._params, self._sink
        m.submodules.queue = queue = OutputQueue(sink.payload.shape(), READ_LATENCY + 2)
        place, page, last = Signal(place_layout(params)), Signal(), Signal()
        top, iterations = (Signal.like(x, reset_less=True) for x in (self.top, self.iterations))
        m.d.comb += queue.reserve.eq(~self.idle & queue.room)
        with m.If(queue.reserve):
            m.d.comb += last.eq(advance(m, place, top))
            m.d.sync += self.idle.eq(last)
        with m.If(self.start):
            m.d.sync += [self.idle.eq(0), page.eq(~page)]
            m.d.sync += [top.eq(self.top), iterations.eq(self.iterations)]

        ram = Ram(m, params.lanes, 2 * params.k // params.lanes)
        ram.write(Cat(page, self.offset), self.bits, self.write)
        bits = ram.read(Cat(~page, place.offset))
        m.d.comb += [
            queue.push.eq(delayed(m, queue.reserve, READ_LATENCY, reset=True)),
            queue.data.bit.eq(bits.bit_select(delayed(m, place.bank, READ_LATENCY), 1)),
            queue.data.iterations.eq(delayed(m, iterations)),
            queue.data.last.eq(delayed(m, last, READ_LATENCY)),
            sink.valid.eq(queue.o.valid),
            sink.payload.eq(queue.o.payload),
            queue.o.ready.eq(sink.ready),
        ]
        return m
