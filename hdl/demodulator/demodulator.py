"""The demodulator: a sample every four clocks, through a pipeline that never stalls."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.utils import exact_log2

from ...model.demodulator.baseband import NCO_BITS, WIDE
from ...model.demodulator.params import (
    CLOCK_ERROR,
    CLOCKS_A_SAMPLE,
    POSITION,
    SOFT,
    SYMBOL,
    DemodulatorParams,
)
from ...model.demodulator.timing import NUDGE, symbol_length
from ..arithmetic.fixed import round_floor, round_half_up, saturate_symmetric, shape_of
from ..blocks.queues import OutputQueue
from ..blocks.stages import Stage, carried, delayed, registered
from ..equalizers.carrier.rails import held
from ..stream import Core, SkidBuffer
from .baseband import Baseband
from .carrier import CarrierLoop
from .detectors import Detectors
from .gain import GAIN, Amplifier, GainLoop
from .interpolator import Interpolator, SymbolClock
from .rail import drive_rails, on_each_rail
from .timing import TimingLoop
from .way_back import WayBack

_STEERING = data.StructLayout({"gain": GAIN, "nudge": shape_of(NUDGE)})

FILTERED = Stage("filtered")
AMPLIFIED = FILTERED.then("amplified", Amplifier.latency)
CLOCKED = AMPLIFIED.then("clocked")
SAMPLED = AMPLIFIED.then("sampled", Interpolator.latency)
SOFTENED = SAMPLED.then("scaled").then("rounded").then("softened")
_LOOP_LATENCY = max(GainLoop.latency, TimingLoop.latency, CarrierLoop.latency)


class Demodulator(Core):
    """From a radio's samples to soft symbols, with loops for gain, timing and the carrier.

    The matched filter gives two to four *ticks* a symbol. Every tick runs down the whole pipeline,
    whether it holds a symbol or not, and leaves the loops' controls for the tick ``loop_delay``
    later. A tick's first sample is accepted only when its controls have come and its result has a
    place, so stalls change no bit.

    Members
    -------
    i : In(stream)
        ``re``, and ``im`` if ``iq``: the sample, all values allowed. ``carrier``, except for
        ``fsk``. One beat in ``CLOCKS_A_SAMPLE`` clocks.
    o : Out(stream)
        A beat for each symbol: ``soft``, ``re``, ``im``, ``locked``, ``frequency``,
        ``clock_error`` and ``position``.

    Signals saturate; phases, ``frequency`` and ``position`` wrap. Reset begins a search.
    """

    def __init__(self, params: DemodulatorParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m, params = Module(), self.params
        result = data.StructLayout({"beat": self.o.payload.shape(), "is_symbol": 1})
        m.submodules.baseband = baseband = Baseband(params)
        m.submodules.detectors = detectors = Detectors(quadrature=params.modulation == "qpsk")
        m.submodules.offsets = offsets = WayBack(signed(NCO_BITS), params.loop_delay)
        m.submodules.steering = steering = WayBack(_STEERING, params.loop_delay)
        m.submodules.results = results = OutputQueue(result, params.loop_delay)
        detected = SAMPLED.then("detected", detectors.latency)
        steered = detected.then("steered", _LOOP_LATENCY)
        beat = results.data.beat

        self._admit(m, baseband, offsets, results)
        tick, clock = self._sample(m, baseband, steering, detectors)
        self._steer(m, detectors, offsets, steering, beat)

        finished = carried(m, tick, "tick", SAMPLED, steered, reset=True)
        m.d.comb += [queue.push.eq(finished) for queue in (offsets, steering, results)]
        is_symbol = carried(m, detectors.o_valid, "is_symbol", detected, steered)
        m.d.comb += results.data.is_symbol.eq(is_symbol)
        y = held(m, detectors.y, "symbol", tick, steered - SAMPLED, CLOCKS_A_SAMPLE)
        m.d.comb += drive_rails(beat, [y.re, y.im])
        for n, rail in enumerate(("re", "im")[: params.bits_per_symbol]):
            soft = self._soft_value(m, detectors.y[rail], rail)
            m.d.comb += beat.soft[n].eq(carried(m, soft, f"soft_{rail}", SOFTENED, steered))
        phase = delayed(m, clock.phase, "phase", steered - CLOCKED - 1)
        m.d.comb += beat.position.eq(self._position(m, phase, finished))
        self._give_symbols(m, results.o)
        return m

    def _admit(self, m: Module, baseband: Baseband, offsets: WayBack, results: OutputQueue) -> None:
        """Paces the input, and holds each sample until the next."""
        params, ready = self.params, self.i.ready
        accepted = Signal(CLOCKS_A_SAMPLE - 2)  # bit n: a sample came n + 1 clocks ago
        place = Signal(range(params.samples_per_tick))
        begins_tick = place == 0
        accepts = self.i.valid & ready
        may_go_on = ~begins_tick | (offsets.available & results.room)
        m.d.sync += accepted.eq(Cat(accepts, accepted))
        m.d.sync += ready.eq(~accepts & ~accepted.any() & may_go_on)
        with m.If(accepted[0]):
            m.d.sync += place.eq(place + 1)
        m.d.comb += offsets.take.eq(accepted[0] & begins_tick)
        m.d.comb += results.reserve.eq(offsets.take)

        sample: Any = Signal(self.i.payload.shape(), reset_less=True)
        offset = Signal(signed(NCO_BITS), reset_less=True)
        with m.If(ready):
            m.d.sync += sample.eq(self.i.payload)
            with m.If(begins_tick):
                m.d.sync += offset.eq(offsets.word)
        rails = [sample.re, sample.im] if params.iq else [sample.re]
        shift = params.sample.fraction - WIDE.fraction
        m.d.comb += baseband.valid.eq(accepted[0])
        m.d.comb += drive_rails(baseband.x, [round_floor(rail, shift) for rail in rails])
        if params.has_carrier:
            m.d.comb += baseband.carrier.eq(sample.carrier)
            m.d.comb += baseband.offset.eq(offset)

    def _sample(
        self, m: Module, baseband: Baseband, steering: WayBack, detectors: Detectors
    ) -> tuple[Value, SymbolClock]:
        """From ``FILTERED`` to ``SAMPLED``. Gives whether a tick is there, and the clock."""
        length = symbol_length(self.params)
        m.submodules.symbol_clock = clock = SymbolClock(length)
        # This tick's word has come, since it was pushed together with the mixer's.
        m.d.comb += steering.take.eq(baseband.o_valid)
        rails = [baseband.y.re, baseband.y.im] if self.params.has_carrier else [baseband.y.re]
        amplifiers = on_each_rail(m, "amplifier", Amplifier, baseband.o_valid, rails)
        m.d.comb += [amplifier.gain.eq(steering.word.gain) for amplifier in amplifiers]

        valid, rails = amplifiers[0].o_valid, [amplifier.y for amplifier in amplifiers]
        m.d.comb += clock.valid.eq(valid)
        m.d.comb += clock.nudge.eq(carried(m, steering.word.nudge, "nudge", FILTERED, AMPLIFIED))
        samplers = on_each_rail(m, "interpolator", lambda: Interpolator(length), valid, rails)
        m.d.comb += [sampler.phase.eq(clock.phase) for sampler in samplers]

        tick = samplers[0].o_valid
        is_symbol = carried(m, clock.is_symbol, "is_symbol", CLOCKED, SAMPLED)
        m.d.comb += detectors.valid.eq(tick & is_symbol)
        m.d.comb += drive_rails(detectors.y, [sampler.y for sampler in samplers])
        m.d.comb += drive_rails(detectors.middle, [sampler.middle for sampler in samplers])
        return tick, clock

    def _steer(
        self, m: Module, detectors: Detectors, offsets: WayBack, steering: WayBack, beat: Any
    ) -> None:
        """The three loops, and what they say of themselves in the output ``beat``."""
        m.submodules.gain_loop = gain = GainLoop()
        m.submodules.timing_loop = timing = TimingLoop()
        real_only = Signal()
        m.d.comb += gain.valid.eq(detectors.o_valid)
        m.d.comb += gain.error.eq(detectors.gain_error)
        m.d.comb += steering.data.gain.eq(gain.gain)
        m.d.comb += timing.valid.eq(detectors.o_valid)
        m.d.comb += timing.error.eq(
            Mux(real_only, detectors.real_timing_error, detectors.timing_error)
        )
        m.d.comb += steering.data.nudge.eq(timing.nudge)
        m.d.comb += beat.clock_error.eq(timing.rate[-CLOCK_ERROR.width :])
        if not self.params.has_carrier:
            return

        m.submodules.carrier_loop = carrier = CarrierLoop(self.params)
        m.d.comb += carrier.valid.eq(detectors.o_valid)
        m.d.comb += carrier.error.eq(detectors.phase_error)
        m.d.comb += carrier.line.eq(detectors.line)
        m.d.comb += offsets.data.eq(carrier.offset)
        m.d.comb += beat.frequency.eq(carrier.frequency)
        m.d.comb += beat.locked.eq(delayed(m, carrier.locked, "locked", _LOOP_LATENCY))
        m.d.comb += gain.locked.eq(carrier.locked)
        m.d.comb += timing.locked.eq(carrier.locked)
        m.d.comb += timing.settled.eq(carrier.settled)
        m.d.comb += real_only.eq(carrier.locked & (self.params.modulation == "bpsk"))

    def _soft_value(self, m: Module, rail: Value, name: str) -> Value:
        """From ``SAMPLED`` to ``SOFTENED``. The scale has two bits at most, so takes no DSP."""
        scale = self.params.soft_scale
        first, *others = (rail.shift_left(n) for n in range(scale.bit_length()) if scale >> n & 1)
        scaled = registered(m, sum(others, first), f"scaled_{name}")
        rounded = registered(m, round_half_up(scaled, SYMBOL.fraction), f"rounded_{name}")
        return registered(m, saturate_symmetric(rounded, SOFT.width), f"softened_{name}")

    def _position(self, m: Module, phase: Value, finished: Value) -> Value:
        """A clock after ``phase``, for the tick that is ``finished`` then."""
        params = self.params
        tick_shift = exact_log2(params.samples_per_tick)
        first = int(POSITION.quantize(params.samples_per_tick - 1 - params.delay_samples))
        tick_start = Signal(shape_of(POSITION), init=first)
        with m.If(finished):
            m.d.sync += tick_start.eq(tick_start + (params.samples_per_tick << POSITION.fraction))
        return registered(m, tick_start + phase.shift_left(tick_shift), "position")

    def _give_symbols(self, m: Module, ticks: Any) -> None:
        """Drops the ticks that hold no symbol."""
        m.submodules.output_buffer = buffer = SkidBuffer(self.o.payload.shape())
        m.d.comb += buffer.i.valid.eq(ticks.valid & ticks.payload.is_symbol)
        m.d.comb += buffer.i.payload.eq(ticks.payload.beat)
        m.d.comb += ticks.ready.eq(buffer.i.ready)
        wiring.connect(m, buffer.o, wiring.flipped(self.o))
