"""The widely-linear LMS equalizer, in sequential, semi-parallel and parallel form."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value, signed

from ...model.equalizers.params.lms import WlLmsParams
from ..arithmetic.fixed import round_floor, round_half_up, saturate
from ..constellations.modulation import nearest_level
from ..pipeline import delayed
from .datapath import LmsDatapath
from .lms_core import LmsCore


class WlLms(LmsCore):
    """Trained or decision-directed as each beat says, with commands among the samples."""

    def __init__(self, params: WlLmsParams) -> None:
        self.params = params
        path = LmsDatapath(params, params.samples_per_symbol, params.leak_shift)
        super().__init__(params.ports, path, after_total=1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, path = self.params, self._datapath
        loop = self._loop(m, signed(p.error_width), self.i.payload.load | self.i.payload.read)
        beat, outputs = loop.beat, loop.outputs
        samples = [(beat.re, beat.im)]
        if p.samples_per_symbol == 2:
            samples = [(beat.re[n], beat.im[n]) for n in (1, 0)]
        inputs = zip(path.newest_first, self._derotated(m, samples), strict=True)
        m.d.comb += [port.eq(x) for port, x in inputs]
        m.d.comb += [
            path.error.eq(Mux(path.sample & ~beat.freeze, loop.due, 0)),
            path.load.eq(beat.load),
            path.tap.eq(beat.tap),
            path.load_value.eq(Cat(beat.tap_re, beat.tap_im)),
        ]
        if p.leakage:
            m.d.comb += path.leaks.eq(path.sample & ~beat.freeze)

        y = delayed(m, saturate(round_half_up(path.total, p.output_shift), p.output_width))
        to_y = path.latency + 1
        tap_value = delayed(m, path.tap_value)
        m.d.comb += [
            outputs.push.eq(delayed(m, path.beat & path.last, to_y, reset=True)),
            outputs.data.y.eq(y),
            outputs.data.tap_re.eq(tap_value[0]),
            outputs.data.tap_im.eq(tap_value[1]),
            loop.scaled_error.eq(self._scaled_error(m, y, beat, to_y)),
            loop.error_made.eq(delayed(m, path.sample & path.last, to_y + 1, reset=True)),
        ]
        return m

    def _scaled_error(self, m: Module, y: Value, beat: Any, to_y: int) -> Value:
        """The error times the step, one clock after ``y``."""
        p = self.params
        train, symbol = delayed(m, beat.train, to_y), delayed(m, beat.symbol, to_y)
        learns = delayed(m, ~beat.freeze & ~(beat.train & (beat.symbol == 0)), to_y)
        level = Mux(train, symbol, nearest_level(y, p.output.fraction, p.signal.pam.rail_bits))
        difference = Cat(Const(0, p.output.fraction), level).as_signed() - y
        error = delayed(m, Mux(learns, difference, 0))
        return round_floor(error, -p.error_guard) >> delayed(m, beat.step_shift, to_y + 1)
