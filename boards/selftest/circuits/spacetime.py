"""Space-time combiners under test: fresh gains for each block, which the receiver knows."""

from itertools import product
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.utils import ceil_log2

from ....hdl.arithmetic.fixed import wrap
from ....hdl.blocks.stages import Stage, adder_tree, carried, registered
from ....hdl.spacetime.encoder import code_matrix
from ..models.spacetime import FRACTION, GAIN, SpaceTimeRig
from .circuit import ROUNDING_LATENCY, START, STEP, Circuit, feed, rounded, times_level
from .sources import GaussianSource

FADING = STEP.then("fading", GaussianSource.latency + 1)
GAINS = FADING.then("gains")
KNOWN_GAINS = GAINS.then("known_gains", ROUNDING_LATENCY)

_NOISE_LATENCY = GaussianSource.latency + 1


class SpaceTimeCircuit(Circuit):
    """Gives the core ``Σ_tx gain · code matrix + noise`` and the gains, at up to a block a clock.

    Its members are those of :class:`Circuit`. Samples and gains saturate in the core's formats.
    """

    rig_type = SpaceTimeRig

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        core = self.add_core(m)
        faded = GAINS.then("faded", ceil_log2(p.tx * p.constellation.bits))
        samples = faded.then("noisy").then("samples", ROUNDING_LATENCY)
        noise_step = Stage("noise_step", faded.clock - _NOISE_LATENCY)

        start = Signal()
        step = carried(m, start, "start", START, STEP, reset=True)
        gains = [self._gain(m, n, step) for n in range(self.rig.gain_rails)]
        bits = self.add_prbs(m, "source", carried(m, step, "step", STEP, FADING, reset=True))
        rails = self._faded(m, gains, carried(m, bits, "bits", FADING, GAINS))

        steps_noise = carried(m, step, "step", STEP, noise_step, reset=True)
        known_gains = Cat(
            rounded(m, gain, f"known_gain_{n}", FRACTION - p.gain.fraction, p.gain)
            for n, gain in enumerate(gains)
        )
        fields = {
            "samples": Cat(self._sample(m, n, rail, steps_noise) for n, rail in enumerate(rails)),
            "gains": carried(m, known_gains, "known_gains", KNOWN_GAINS, samples),
        }
        m.d.comb += start.eq(feed(m, core, fields, start, samples))
        m.d.comb += core.i.payload.noise_exponent.eq(self.job.noise_exponent)

        decided_valid = registered(m, core.o.valid, "decided_valid", reset=True)
        decided = registered(m, Cat(llr[-1] for llr in core.o.payload.llrs), "decided")
        self.compare(m, decided, self.add_prbs(m, "reference", decided_valid), decided_valid)
        return m

    def _gain(self, m: Module, n: int, step: Value) -> Value:
        """Rail ``n`` of the gains. Scaled by at most 1, even the largest sample fits ``GAIN``."""
        drawn = self.add_gaussian(m, f"fading_source_{n}", n, step, self.job.fading)
        fading = registered(m, wrap(drawn, GAIN.width), f"fading_{n}")
        is_real = n % 2 == 0
        gain = wrap(fading + self.job.steady, GAIN.width) if is_real else fading
        return registered(m, gain, f"gain_{n}")

    def _faded(self, m: Module, gains: list[Value], bits: Value) -> list[Value]:
        """The rails of a block, in the order of the core's samples."""
        p = self.params
        rails = []
        for rx, slot, rail in product(range(p.rx), code_matrix(p, bits), range(2)):
            terms = []
            for tx, (re, im) in enumerate(slot):
                gain = gains[2 * (rx * p.tx + tx) :]
                terms += times_level(gain[rail], re)
                if p.constellation.rails == 2:
                    terms += times_level(gain[1 - rail], im, negate=rail == 0)
            rails.append(adder_tree(m, terms, f"faded_{len(rails)}_terms"))
        return rails

    def _sample(self, m: Module, n: int, faded: Value, step: Value) -> Value:
        """Rail ``n`` of the samples. The noise also brings what ``times_level`` leaves out."""
        p, rig = self.params, self.rig
        left_out = p.tx * p.constellation.rails * p.constellation.top_level // 2
        stream = rig.gain_rails + n
        drawn = self.add_gaussian(
            m, f"noise_source_{n}", stream, step, self.job.deviation, rig.finer_deviation
        )
        noise = registered(m, drawn + left_out, f"noise_{n}")
        noisy = registered(m, faded + noise, f"noisy_{n}")
        return rounded(m, noisy, f"sample_{n}", FRACTION - p.sample.fraction, p.sample)
