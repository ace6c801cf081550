"""Equalizers under test: PAM through loadable taps, with noise on both rails."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.utils import ceil_log2

from ....hdl.constellations.modulation import bits_of, nearest_level
from ....hdl.pipeline import adder_tree, delayed
from ..models.equalizers import CHANNEL_TAPS, FINER_DEVIATION, TAP, BlindRig, WlLmsRig
from .circuit import ROUNDING_LATENCY, Circuit, feed, rounded, times_level
from .sources import GAUSSIAN_LATENCY, after, every, gaussian, prbs


def _level(bits: Value) -> Value:
    return Cat(Const(1, 1), bits).as_signed()


class EqualizerCircuit(Circuit):
    """The channel is folded as far as the core's own pace allows, so that both fit a small part."""

    def controls(self, m: Module, tick: Value) -> dict[str, Value]:
        """The core's inputs besides the samples. Each ``tick`` gives them two clocks on."""
        return {}

    def inverts(self) -> Value:
        return Const(0)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, core, phases = self.params, self.add_core(m), self.rig.phases
        start, phase = Signal(), Signal(range(phases))
        m.d.sync += phase.eq(phase + 1)

        rails, latency = self._filtered(m, delayed(m, start, reset=True), phase, phases)
        lead = (
            GAUSSIAN_LATENCY + 1 + (phases > 1)
        )  # of the noise's step, over its sum with the signal
        late = max(lead - latency, 0)
        rails, latency = [delayed(m, rail, late) for rail in rails], latency + 1 + late
        rails = self._with_noise(m, rails, delayed(m, start, latency - lead, reset=True))
        latency += 1
        if p.signal.offset:
            rails, latency = _turned(m, rails, delayed(m, start, latency, reset=True)), latency + 1
        re, im = (rounded(m, rail, TAP.fraction - p.sample.fraction, p.sample) for rail in rails)
        latency += ROUNDING_LATENCY

        controls = self.controls(m, delayed(m, start, latency - 2, reset=True))
        room = feed(m, core, {"re": re, "im": im} | controls, start, latency)
        m.d.comb += start.eq(room & (phase == -2 % phases))
        self._check(m, core)
        return m

    def late_levels(self, m: Module, tick: Value) -> tuple[Value, Value]:
        """The symbol sent ``delay`` ticks ago, and whether there was one."""
        begun = after(m, self.job.delay, tick)
        return _level(prbs(m, self.seed, self.rig.beat_bits, tick & begun)), begun

    def _filtered(
        self, m: Module, step: Value, phase: Value, phases: int
    ) -> tuple[list[Value], int]:
        """Both rails, and their latency from ``step``, which comes on the last phase."""
        width = self.rig.beat_bits
        line = Signal(width * CHANNEL_TAPS)
        newest = prbs(m, self.seed, width, step)
        with m.If(step):
            m.d.sync += line.eq(Cat(newest, line))
        lanes = [range(first, first + phases) for first in range(0, CHANNEL_TAPS, phases)]

        def in_turn(words: list[Value]) -> Value:
            return delayed(m, Array(words)[phase]) if phases > 1 else words[0]

        levels = [_level(in_turn([line.word_select(n, width) for n in lane])) for lane in lanes]
        latency, rails = phases + (phases > 1) + ceil_log2(len(lanes) * width), []
        for rail in range(2):
            taps = (in_turn([self.job.taps[2 * n + rail] for n in lane]) for lane in lanes)
            products = map(times_level, taps, levels)
            rails.append(adder_tree(m, [term for terms in products for term in terms]))
        if phases == 1:
            return rails, latency
        first = delayed(m, step, latency - phases + 1)
        return [_summed(m, rail, first, phases) for rail in rails], latency + 1

    def _with_noise(self, m: Module, rails: list[Value], step: Value) -> list[Value]:
        shortfall = CHANNEL_TAPS * self.params.signal.pam.top_level // 2

        def noise(stream: int, step: Value) -> Value:
            drawn = gaussian(m, self.seed, stream, step, self.job.deviation, FINER_DEVIATION)
            return delayed(m, drawn + shortfall)

        if self.rig.phases > 1:
            second = noise(0, step | delayed(m, step, reset=True))
            noises = [delayed(m, second), second]
        else:
            noises = [noise(stream, step) for stream in range(2)]
        return [delayed(m, rail + each) for rail, each in zip(rails, noises, strict=True)]

    def _check(self, m: Module, core: Any) -> None:
        p, rail_bits = self.params, self.params.signal.pam.rail_bits
        valid = delayed(m, core.o.valid, 2, reset=True)
        level = nearest_level(delayed(m, core.o.payload.y), p.output.fraction, rail_bits)
        decided = delayed(m, Cat(bits_of(level, rail_bits)) ^ self.inverts())
        sent = Cat(bits_of(self.late_levels(m, valid)[0], rail_bits))
        m.d.sync += [self.valid.eq(valid), self.wrong.eq(decided ^ sent)]


def _summed(m: Module, term: Value, first: Value, count: int) -> Value:
    total = Signal(signed(len(term) + ceil_log2(count)), reset_less=True)
    m.d.sync += total.eq(Mux(first, 0, total) + term)
    return total


def _turned(m: Module, rails: list[Value], valid: Value) -> list[Value]:
    """Times ``j**k``, as an offset modulation arrives."""
    turns = Signal(2)
    m.d.sync += turns.eq(turns + valid)
    re, im = Mux(turns[0], ~rails[1], rails[0]), Mux(turns[0], rails[0], rails[1])
    return [delayed(m, Mux(turns[1], ~rail, rail)) for rail in (re, im)]


class WlLmsCircuit(EqualizerCircuit):
    rig_type = WlLmsRig

    def controls(self, m: Module, tick: Value) -> dict[str, Value]:
        job = self.job
        stage, ends = Signal.like(job.stages), every(m, job.stage_length, tick)
        with m.If(tick & ends & (stage != job.stages)):
            m.d.sync += stage.eq(stage + 1)
        left = delayed(m, (job.stages - stage)[: len(stage)])
        # By table: arithmetic on so few bits would chain three carries.
        halved = Array(Const(self.rig.final_shift - max(n - 1, 0), 3) for n in range(16))[left]
        largest = delayed(m, self.rig.final_shift - job.doublings)
        symbol, begun = self.late_levels(m, tick)
        return {
            "train": delayed(m, left.any()),
            "symbol": delayed(m, Mux(begun, symbol, 0), 2),
            "step_shift": delayed(m, Mux(left > job.doublings, largest, halved)),
        }


class BlindCircuit(EqualizerCircuit):
    rig_type = BlindRig

    def inverts(self) -> Value:
        return self.job.invert  # a Gray label's first bit is its sign
