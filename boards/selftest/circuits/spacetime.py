"""Space-time combiners under test: fresh gains for each block, which the receiver knows."""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.utils import ceil_log2

from ....hdl.arithmetic.fixed import wrap
from ....hdl.pipeline import adder_tree, delayed
from ....hdl.spacetime.encoder import code_matrix
from ..models.spacetime import FRACTION, GAIN, SpaceTimeRig
from .circuit import ROUNDING_LATENCY, Circuit, feed, rounded, times_level
from .sources import GAUSSIAN_LATENCY, gaussian, prbs

_TO_GAINS = GAUSSIAN_LATENCY + 2


class SpaceTimeCircuit(Circuit):
    rig_type = SpaceTimeRig

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, core, start = self.params, self.add_core(m), Signal()
        step = delayed(m, start, reset=True)
        gains = [self._gain(m, n, step) for n in range(self.rig.gain_rails)]
        bits = prbs(m, self.seed, p.block_bits, delayed(m, step, _TO_GAINS - 1, reset=True))
        rails = self._faded(m, gains, delayed(m, bits))

        to_sum = ceil_log2(p.tx * p.constellation.bits) + 1
        noise_step = delayed(m, step, _TO_GAINS + to_sum - 1 - (GAUSSIAN_LATENCY + 1), reset=True)
        samples = (self._noisy(m, len(gains) + n, rail, noise_step) for n, rail in enumerate(rails))
        known = (rounded(m, gain, FRACTION - p.gain.fraction, p.gain) for gain in gains)
        fields = {"samples": Cat(samples), "gains": delayed(m, Cat(known), to_sum)}
        room = feed(m, core, fields, start, 1 + _TO_GAINS + to_sum + ROUNDING_LATENCY)
        m.d.comb += [start.eq(room), core.i.payload.noise_exponent.eq(self.job.noise_exponent)]

        valid = delayed(m, core.o.valid, reset=True)
        decided = delayed(m, Cat(llr[-1] for llr in core.o.payload.llrs))
        sent = prbs(m, self.seed, p.block_bits, valid)
        m.d.sync += [self.valid.eq(valid), self.wrong.eq(decided ^ sent)]
        return m

    def _gain(self, m: Module, stream: int, step: Value) -> Value:
        """Gains are scaled by at most 1, so even the largest sample fits ``GAIN``."""
        fading = delayed(m, wrap(gaussian(m, self.seed, stream, step, self.job.fading), GAIN.width))
        return delayed(m, fading if stream % 2 else wrap(fading + self.job.steady, GAIN.width))

    def _faded(self, m: Module, gains: list[Value], bits: Value) -> list[Value]:
        """The rails of a block, in the order of the core's samples."""
        p, rails = self.params, []
        matrix = code_matrix(p, bits)
        for rx in range(p.rx):
            for slot in matrix:
                for rail in range(2):
                    terms = []
                    for tx, (re, im) in enumerate(slot):
                        gain = gains[2 * (rx * p.tx + tx) :]
                        terms += times_level(gain[rail], re)
                        if p.constellation.rails == 2:
                            terms += times_level(gain[1 - rail], im, negate=rail == 0)
                    rails.append(adder_tree(m, terms))
        return rails

    def _noisy(self, m: Module, stream: int, rail: Value, step: Value) -> Value:
        p = self.params
        shortfall = p.tx * p.constellation.rails * p.constellation.top_level // 2
        noise = gaussian(m, self.seed, stream, step, self.job.deviation, self.rig.finer_deviation)
        noisy = delayed(m, rail + delayed(m, noise + shortfall))
        return rounded(m, noisy, FRACTION - p.sample.fraction, p.sample)
