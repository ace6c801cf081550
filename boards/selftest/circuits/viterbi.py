"""The Viterbi decoder under test: the encoder core, and antipodal bits in Gaussian noise."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ....hdl.pipeline import delayed
from ....hdl.stream import make_core
from ..models.viterbi import ViterbiRig
from .circuit import ROUNDING_LATENCY, Circuit, feed, rounded
from .sources import GAUSSIAN_LATENCY, every, gaussian, prbs


class ViterbiCircuit(Circuit):
    rig_type = ViterbiRig

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core = self.add_core(m)
        m.submodules.encoder = encoder = make_core(self.rig.encoder)
        last = every(m, self.job.frame_beats, encoder.i.ready) if self.rig.has_frames else 0
        m.d.comb += [
            encoder.i.valid.eq(1),
            encoder.i.payload.bit.eq(prbs(m, self.seed, 1, encoder.i.ready)),
            encoder.i.payload.last.eq(last),
        ]

        start, sent = Signal(), encoder.o.payload
        step = delayed(m, start, reset=True)
        soft = Cat(self._received(m, n, delayed(m, bit), step) for n, bit in enumerate(sent.bits))
        latency = 1 + GAUSSIAN_LATENCY + 2 + ROUNDING_LATENCY
        framing = {name: delayed(m, sent[name], latency) for name in ("unused", "last")}
        room = feed(m, core, {"soft": soft} | framing, start, latency)
        m.d.comb += [encoder.o.ready.eq(room), start.eq(room & encoder.o.valid)]

        valid, decided = delayed(m, core.o.valid, reset=True), delayed(m, core.o.payload.bit)
        m.d.sync += [self.valid.eq(valid), self.wrong.eq(decided ^ prbs(m, self.seed, 1, valid))]
        return m

    def _received(self, m: Module, stream: int, bit: Value, step: Value) -> Value:
        amplitude = self.job.amplitude
        noise = delayed(m, gaussian(m, self.seed, stream, step, self.job.deviation))
        level = Mux(delayed(m, bit, GAUSSIAN_LATENCY), delayed(m, -amplitude), amplitude)
        received = delayed(m, delayed(m, level) + noise)
        if self.params.soft_bits == 1:
            return delayed(m, received[-1], ROUNDING_LATENCY)
        return rounded(m, received, self.rig.fraction, self.params.soft)
