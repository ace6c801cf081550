"""Equalizers under test: PAM through loadable taps, with noise on both rails."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ....hdl.blocks.stages import Stage, carried, registered
from ....hdl.blocks.tables import lookup
from ....hdl.constellations.modulation import bits_of, nearest_level
from ....hdl.stream import Core
from ..models.equalizers import CHANNEL_TAPS, FINER_DEVIATION, TAP, BlindRig, WlLmsRig
from ..models.rig import LENGTH
from .circuit import CORE_OUTPUT, ROUNDING_LATENCY, START, STEP, Circuit, feed, rounded
from .multipath import RAILS, MultipathChannel, QuarterTurnRotator, level_of
from .parts import add_part
from .sources import GaussianSource
from .timers import OneShotTimer, PeriodicTimer

# The controls have a pipeline of their own, which ends beside the samples.
CONTROL_STEP = Stage("control_step")
SCHEDULE = CONTROL_STEP.then("schedule")
CONTROLS = SCHEDULE.then("controls")

SOFT_SYMBOL = CORE_OUTPUT.then("soft_symbol")
DECIDED = SOFT_SYMBOL.then("decided")


class EqualizerCircuit(Circuit):
    """Gives the core ``Σ_n taps[n] level[k - n] + noise``, and slices what it makes of that.

    Its members are those of :class:`Circuit`. Samples saturate in the core's format. The channel
    is folded as far as the core's own pace allows, so that both fit a small part.
    """

    def controls(self, m: Module, step: Value) -> dict[str, Value]:
        """The core's inputs besides the samples, at ``CONTROLS``, for each ``step``."""
        return {}

    def inverts(self) -> Value:
        """Whether the core's output has the opposite sign."""
        return Const(0)

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        core = self.add_core(m)
        start = Signal()
        step = carried(m, start, "start", START, STEP, reset=True)
        channel = MultipathChannel(self.rig.beat_bits, self.rig.phases)
        symbol = self.add_prbs(m, "source", step)
        add_part(m, "channel", channel, taps=self.job.taps, step=step, symbol=symbol)

        rails, stage = self._with_noise(m, channel, start)
        if p.signal.offset:
            valid = carried(m, start, "valid", START, stage, reset=True)
            rotator = QuarterTurnRotator(rails[0].shape())
            add_part(m, "rotator", rotator, valid=valid, re=rails[0], im=rails[1])
            rails = list(rotator.rotated)
            stage = stage.then("rotated", rotator.latency)

        samples = stage.then("samples", ROUNDING_LATENCY)
        control_step = Stage("control_step", samples.clock - (CONTROLS - CONTROL_STEP))
        fields = {
            rail: rounded(m, value, f"sample_{rail}", TAP.fraction - p.sample.fraction, p.sample)
            for rail, value in zip(RAILS, rails, strict=True)
        }
        fields.update(self.controls(m, carried(m, start, "start", START, control_step, reset=True)))
        room = feed(m, core, fields, start, samples)
        m.d.comb += start.eq(room & channel.may_start)
        self._check(m, core)
        return m

    def add_delayed_symbols(self, m: Module, name: str, step: Value) -> tuple[Value, Value]:
        """The level sent the job's ``delay`` steps ago, and whether there was one."""
        delay = self.job.delay
        timer = add_part(m, f"{name}_delay", OneShotTimer(len(delay)), count=delay, tick=step)
        return level_of(self.add_prbs(m, name, step & timer.expired)), timer.expired

    def _with_noise(
        self, m: Module, channel: MultipathChannel, start: Value
    ) -> tuple[list[Value], Stage]:
        """The channel's rails with noise added, and their stage."""
        shares_source = self.rig.phases > 1  # with clocks to spare, one serves both rails in turn
        noise_latency = GaussianSource.latency + 1 + shares_source
        filtered = STEP.then("filtered", channel.latency)
        terms = STEP.then("terms", max(channel.latency, noise_latency))
        noise_step = Stage("noise_step", terms.clock - noise_latency)

        step = carried(m, start, "start", START, noise_step, reset=True)
        if shares_source:
            second_step = registered(m, step, "second_noise_step", reset=True)
            noise_im = self._noise(m, "noise_im", 0, step | second_step)
            noise = [registered(m, noise_im, "noise_re"), noise_im]
        else:
            noise = [self._noise(m, f"noise_{rail}", n, step) for n, rail in enumerate(RAILS)]

        noisy = []
        for n, rail in enumerate(RAILS):
            signal = carried(m, channel.rails[n], f"signal_{rail}", filtered, terms)
            noisy.append(registered(m, signal + noise[n], f"noisy_{rail}"))
        return noisy, terms.then("noisy")

    def _noise(self, m: Module, name: str, stream: int, step: Value) -> Value:
        """A clock after its source gives it, with what the channel leaves out added."""
        left_out = CHANNEL_TAPS * self.params.signal.pam.top_level // 2
        deviation = self.job.deviation
        drawn = self.add_gaussian(
            m, f"noise_source_{stream}", stream, step, deviation, FINER_DEVIATION
        )
        return registered(m, drawn + left_out, name)

    def _check(self, m: Module, core: Core) -> None:
        fraction, rail_bits = self.params.output.fraction, self.params.signal.pam.rail_bits
        valid = carried(m, core.o.valid, "valid", CORE_OUTPUT, DECIDED, reset=True)
        y = carried(m, core.o.payload.y, "y", CORE_OUTPUT, SOFT_SYMBOL)
        label = Cat(bits_of(nearest_level(y, fraction, rail_bits), rail_bits))
        decided = registered(m, label ^ self.inverts(), "decided")
        sent_level, _ = self.add_delayed_symbols(m, "reference", valid)
        self.compare(m, decided, Cat(bits_of(sent_level, rail_bits)), valid)


class WlLmsCircuit(EqualizerCircuit):
    """Trains the core in the job's ``stages``, and halves its step in each of the last few."""

    rig_type = WlLmsRig

    def controls(self, m: Module, step: Value) -> dict[str, Value]:
        job, final_shift = self.job, self.rig.final_shift
        timer = PeriodicTimer(LENGTH.width)
        add_part(m, "training_timer", timer, count=job.stage_length, tick=step)
        stages_done = Signal(len(job.stages))
        with m.If(step & timer.expired & (stages_done != job.stages)):
            m.d.sync += stages_done.eq(stages_done + 1)
        stages_left = registered(m, (job.stages - stages_done)[: len(job.stages)], "stages_left")

        # By table: arithmetic on so few bits would chain three carries.
        later_stages = [max(left - 1, 0) for left in range(2 ** len(stages_left))]
        shifts = [max(final_shift - later, 0) for later in later_stages]
        halving_shift = lookup(m, stages_left, shifts, "halving_shift")
        first_shift = registered(m, final_shift - job.doublings, "first_shift")
        step_shift = Mux(stages_left > job.doublings, first_shift, halving_shift)

        level, was_sent = self.add_delayed_symbols(m, "training", step)
        return {
            "train": registered(m, stages_left.any(), "train"),
            "symbol": carried(m, Mux(was_sent, level, 0), "symbol", CONTROL_STEP, CONTROLS),
            "step_shift": registered(m, step_shift, "step_shift"),
        }


class BlindCircuit(EqualizerCircuit):
    """The job says on which sign and delay the core will settle."""

    rig_type = BlindRig

    def inverts(self) -> Value:
        return self.job.invert  # a Gray label's first bit is its sign
