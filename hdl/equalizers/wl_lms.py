"""The widely-linear LMS equalizer, in sequential, semi-parallel and parallel form."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, wiring
from amaranth.utils import ceil_log2

from ...model.equalizers.params import WlLmsParams
from ..fixed import round_floor, round_half_up, saturate
from ..modulation import nearest_level
from ..pipeline import OutputQueue, credits, delayed
from ..stream import Core
from .datapath import LmsDatapath, rail_pair


class WlLms(Core):
    """One output for each input beat, a beat every ``params.clocks_per_sample`` clocks.

    The pipeline never stalls. A beat enters only when the output queue has room for its result
    and the error that falls due with it is ready, so an ``update_delay`` below the default
    lowers the rate and changes nothing else. Taps and output saturate. Reset clears the taps.
    """

    def __init__(self, params: WlLmsParams) -> None:
        self.params = params
        super().__init__(params.ports)
        self._datapath = path = LmsDatapath(params)
        self.latency = path.phases + path.latency + 1 + OutputQueue.latency

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        m.submodules.datapath = path = self._datapath
        in_flight = -(-(path.phases + path.latency + 1) // path.phases)
        m.submodules.outputs = outputs = OutputQueue(self.o.payload.shape(), in_flight)
        wiring.connect(m, outputs.o, wiring.flipped(self.o))

        scaled_error, error_made = Signal(signed(p.error_width)), Signal()
        accepted = self.i.valid & self.i.ready
        is_sample = accepted & ~(self.i.payload.load | self.i.payload.read)
        due, due_ready = self._error_queue(m, scaled_error, error_made, is_sample, path.last)
        m.d.comb += [
            self.i.ready.eq(path.last & outputs.room & due_ready),
            outputs.reserve.eq(accepted),
        ]
        beat = self._sequence(m, accepted, is_sample)
        m.d.comb += [
            path.x.eq(self._derotated(m, beat, path.sample & path.first)),
            path.error.eq(Mux(path.sample & ~beat.freeze, due, 0)),
            path.load.eq(beat.load),
            path.tap.eq(beat.tap),
            path.load_value.eq(Cat(beat.tap_re, beat.tap_im)),
        ]

        y = delayed(m, saturate(round_half_up(path.total, p.output_shift), p.output_width))
        to_y = path.latency + 1
        tap_value = delayed(m, path.tap_value)
        m.d.comb += [
            outputs.push.eq(delayed(m, path.beat & path.last, to_y, reset=True)),
            outputs.data.y.eq(y),
            outputs.data.tap_re.eq(tap_value[0]),
            outputs.data.tap_im.eq(tap_value[1]),
            scaled_error.eq(self._scaled_error(m, y, beat, to_y)),
            error_made.eq(delayed(m, path.sample & path.last, to_y + 1, reset=True)),
        ]
        return m

    def _sequence(self, m: Module, accepted: Value, is_sample: Value) -> Any:
        """Hold each beat for its phases. When idle the phase rests on the last."""
        path = self._datapath
        beat = Signal(self.i.payload.shape(), reset_less=True)
        with m.If(path.last):
            m.d.sync += [beat.eq(self.i.payload), path.beat.eq(accepted), path.sample.eq(is_sample)]
        if path.phases == 1:
            m.d.comb += [path.first.eq(1), path.last.eq(1)]
            return beat
        busy = Signal()
        m.d.comb += path.last.eq(~busy)
        m.d.sync += [
            path.first.eq(~busy),
            path.phase.eq(Mux(busy, path.phase + 1, 0)),
            busy.eq(Mux(busy, path.phase != path.phases - 2, accepted)),
        ]
        return beat

    def _error_queue(
        self, m: Module, error: Value, push: Value, pop: Value, free: Value
    ) -> tuple[Value, Value]:
        """The error due with the held beat, and whether the next one is ready.

        The queue starts full of stale words. They meet only the zeros of the cleared delay line.
        """
        lag = self.params.update_delay + 1
        depth = max(2, 1 << ceil_log2(lag))
        m.submodules.errors = ram = memory.Memory(shape=error.shape(), depth=depth, init=[])
        write, read = ram.write_port(), ram.read_port()
        newest = Signal(range(depth), init=lag % depth)
        m.d.comb += [write.addr.eq(newest), write.data.eq(error), write.en.eq(push)]
        m.d.comb += read.en.eq(free)
        with m.If(push):
            m.d.sync += newest.eq(newest + 1)
        with m.If(pop):
            m.d.sync += read.addr.eq(read.addr + 1)
        return read.data, credits(m, initial=lag, most=lag, give=push, take=pop)

    def _derotated(self, m: Module, beat: Any, starts: Value) -> Any:
        """The sample, registered; for offset modulations, times ``j**-k``."""
        width = self.params.sample_width
        re, im = beat.re, beat.im
        if self.params.signal.offset:
            turns = Signal(2)
            with m.If(starts):
                m.d.sync += turns.eq(turns + 1)
            re, im = Mux(turns[0], im, re), Mux(turns[0], re, im)
            re = Mux(turns[1], saturate(-re, width), re)
            im = Mux(turns[0] ^ turns[1], saturate(-im, width), im)
        x = Signal(rail_pair(width))
        with m.If(starts):
            m.d.sync += [x[0].eq(re), x[1].eq(im)]
        return x

    def _scaled_error(self, m: Module, y: Value, beat: Any, to_y: int) -> Value:
        """The error times the step, one clock after ``y``."""
        p = self.params
        train, symbol = delayed(m, beat.train, to_y), delayed(m, beat.symbol, to_y)
        learns = delayed(m, ~beat.freeze & ~(beat.train & (beat.symbol == 0)), to_y)
        level = Mux(train, symbol, nearest_level(y, p.output.fraction, p.signal.pam.rail_bits))
        difference = Cat(Const(0, p.output.fraction), level).as_signed() - y
        error = delayed(m, Mux(learns, difference, 0))
        return round_floor(error, -p.error_guard) >> delayed(m, beat.step_shift, to_y + 1)
