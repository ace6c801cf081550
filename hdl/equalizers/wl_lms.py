"""The widely-linear LMS equalizer, in sequential, semi-parallel and parallel form."""

from typing import Any

from amaranth import Cat, Module, Mux, Value, signed

from ...model.equalizers.params.lms import WlLmsParams
from ..arithmetic.fixed import round_floor, round_half_up, saturate
from ..blocks.queues import OutputQueue
from ..blocks.stages import carried, registered
from ..constellations.modulation import nearest_level
from .datapath import LmsDatapath
from .lms_core import LmsCore
from .parts.scheduler import BeatScheduler
from .parts.stages import TOTAL

SOFT_SYMBOL = TOTAL.then("y")
ERROR = SOFT_SYMBOL.then("error")


class WlLms(LmsCore):
    """``y = Σ Re(w* x)`` and ``w += 2 μ (a - y) x``, the update ``update_delay`` symbols late.

    ``a`` is the training symbol or the level nearest to ``y``, as each beat says. This is the
    widely-linear LMS of de Aquino (2008), for real symbols.

    Parameters
    ----------
    params : WlLmsParams

    Members
    -------
    i : In(stream)
        A symbol's samples with their controls, or a command to load or read a tap: the fields of
        ``params.ports.i``. Takes a beat every ``params.clocks_per_sample`` clocks.
    o : Out(stream)
        ``y`` for a sample, or the tap for a command, ``latency`` clocks later unless stalled.

    The taps and ``y`` saturate. Reset clears the taps.
    """

    def __init__(self, params: WlLmsParams) -> None:
        self.params = params
        self._filter = LmsDatapath(
            params, params.samples_per_symbol, params.leak_shift, commands=True
        )
        super().__init__(params.ports, self._filter, output_stage=SOFT_SYMBOL)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        scheduler, outputs = self._add_blocks(m, signed(self.params.error_width))
        m.d.comb += scheduler.is_command.eq(self.i.payload.load | self.i.payload.read)
        self._feed_filter(m, scheduler)
        y = self._soft_symbol(m, self._filter.total)
        self._put_out(m, outputs, y)
        self._return_error(m, scheduler, y)
        return m

    def _feed_filter(self, m: Module, scheduler: BeatScheduler) -> None:
        beat, datapath = scheduler.beat, self._filter
        newest_first = [(beat.re, beat.im)]
        if self.params.samples_per_symbol == 2:
            newest_first = [(beat.re[1], beat.im[1]), (beat.re[0], beat.im[0])]
        adapts = scheduler.control.is_sample & ~beat.freeze
        m.d.comb += datapath.x.eq(self._derotated(m, newest_first))
        m.d.comb += datapath.error.eq(Mux(adapts, scheduler.due_error, 0))
        m.d.comb += datapath.tap.eq(beat.tap)
        m.d.comb += datapath.load.eq(beat.load)
        m.d.comb += datapath.load_value.eq(Cat(beat.tap_re, beat.tap_im))
        if self.params.leakage:
            m.d.comb += datapath.leak.eq(adapts)

    def _soft_symbol(self, m: Module, total: Value) -> Value:
        """At stage ``SOFT_SYMBOL``."""
        p = self.params
        return registered(m, saturate(round_half_up(total, p.output_shift), p.output_width), "y")

    def _put_out(self, m: Module, outputs: OutputQueue, y: Value) -> None:
        control, start = self._filter.control, self._filter.stages.beat
        beat_ends = control.is_beat & control.last_phase
        tap_value = carried(m, self._filter.tap_value, "tap_value", TOTAL, SOFT_SYMBOL)
        m.d.comb += outputs.push.eq(carried(m, beat_ends, "valid", start, SOFT_SYMBOL, reset=True))
        m.d.comb += outputs.data.y.eq(y)
        m.d.comb += outputs.data.tap_re.eq(tap_value[0])
        m.d.comb += outputs.data.tap_im.eq(tap_value[1])

    def _return_error(self, m: Module, scheduler: BeatScheduler, y: Value) -> None:
        """Give the scheduler each sample's error times its step, at stage ``ERROR``."""
        p, beat, start = self.params, scheduler.beat, self._filter.stages.beat
        symbol_unknown = beat.train & (beat.symbol == 0)
        learns = carried(m, ~beat.freeze & ~symbol_unknown, "learns", start, SOFT_SYMBOL)
        train = carried(m, beat.train, "train", start, SOFT_SYMBOL)
        symbol = carried(m, beat.symbol, "symbol", start, SOFT_SYMBOL)
        level = Mux(train, symbol, nearest_level(y, p.output.fraction, p.signal.pam.rail_bits))
        difference = level.shift_left(p.output.fraction) - y
        error = registered(m, Mux(learns, difference, 0), "decision_error")

        step_shift = carried(m, beat.step_shift, "step_shift", start, ERROR)
        sample_ends = scheduler.control.is_sample & scheduler.control.last_phase
        error_valid = carried(m, sample_ends, "is_sample", start, ERROR, reset=True)
        m.d.comb += scheduler.error.eq(round_floor(error, -p.error_guard) >> step_shift)
        m.d.comb += scheduler.error_valid.eq(error_valid)
