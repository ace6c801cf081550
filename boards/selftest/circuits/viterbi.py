"""The Viterbi decoder under test: the encoder core, and antipodal bits in Gaussian noise."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ....hdl.blocks.stages import carried, registered
from ....hdl.stream import Core, make_core
from ..models.rig import LENGTH
from ..models.viterbi import ViterbiRig
from .circuit import ROUNDING_LATENCY, START, STEP, Circuit, feed, rounded
from .parts import add_part
from .sources import GaussianSource
from .timers import PeriodicTimer

NOISE = STEP.then("noise", GaussianSource.latency)
TERMS = NOISE.then("terms")
RECEIVED = TERMS.then("received")
SOFT = RECEIVED.then("soft", ROUNDING_LATENCY)


class ViterbiCircuit(Circuit):
    """Gives the decoder ``±amplitude + noise`` for each code bit, at up to a trellis step a clock.

    Its members are those of :class:`Circuit`. Soft values saturate symmetrically.
    """

    rig_type = ViterbiRig

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core = self.add_core(m)
        encoder = self._add_encoder(m)
        encoded = encoder.o.payload

        start = Signal()
        step = carried(m, start, "start", START, STEP, reset=True)
        fields = {
            "soft": Cat(self._soft_value(m, n, bit, step) for n, bit in enumerate(encoded.bits)),
            "unused": carried(m, encoded.unused, "unused", START, SOFT),
            "last": carried(m, encoded.last, "last", START, SOFT),
        }
        room = feed(m, core, fields, start, SOFT)
        m.d.comb += encoder.o.ready.eq(room)
        m.d.comb += start.eq(room & encoder.o.valid)

        decided_valid = registered(m, core.o.valid, "decided_valid", reset=True)
        decided = registered(m, core.o.payload.bit, "decided")
        self.compare(m, decided, self.add_prbs(m, "reference", decided_valid), decided_valid)
        return m

    def _add_encoder(self, m: Module) -> Core:
        m.submodules.encoder = encoder = make_core(self.rig.encoder)
        taken = encoder.i.ready
        m.d.comb += encoder.i.valid.eq(1)
        m.d.comb += encoder.i.payload.bit.eq(self.add_prbs(m, "source", taken))
        if self.rig.has_frames:
            timer = PeriodicTimer(LENGTH.width)
            add_part(m, "frame_timer", timer, count=self.job.frame_beats, tick=taken)
            m.d.comb += encoder.i.payload.last.eq(timer.expired)
        return encoder

    def _soft_value(self, m: Module, n: int, bit: Value, step: Value) -> Value:
        """At ``SOFT``, of code bit ``n``, which is at ``START``."""
        amplitude = self.job.amplitude
        noise = self.add_gaussian(m, f"noise_source_{n}", n, step, self.job.deviation)
        noise = carried(m, noise, f"noise_{n}", NOISE, TERMS)
        bit = carried(m, bit, f"code_bit_{n}", START, NOISE)
        negative_amplitude = registered(m, -amplitude, f"negative_amplitude_{n}")
        level = registered(m, Mux(bit, negative_amplitude, amplitude), f"level_{n}")
        received = registered(m, level + noise, f"received_{n}")
        if self.params.soft_bits == 1:
            return carried(m, received[-1], f"sign_{n}", RECEIVED, SOFT)
        return rounded(m, received, f"soft_{n}", self.rig.fraction, self.params.soft)
