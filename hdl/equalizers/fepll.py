"""The widely-linear prediction-error filter, in sequential, semi-parallel and parallel form."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from ...model.equalizers.params.fepll import GAIN_SHIFT, GEARS, TRACKING_LAG, FepllParams
from ..arithmetic.fixed import add_rounded, round_floor, round_half_up, saturate, shape_of, wrap
from ..constellations.modulation import nearest_level
from ..pipeline import delay_line, delayed
from .datapath import rail_pair
from .lms_core import LmsCore, lagging
from .lock import Lock, watch
from .predictor_datapath import PredictorDatapath


def _inverted_if(flag: Value, value: Value) -> Value:
    return (value.as_unsigned() ^ flag.replicate(len(value))).as_signed()


def _sum_with_carry(a: Value, b: Value, carry: Value) -> Value:
    return round_floor(Cat(carry, a).as_signed() + Cat(carry, b).as_signed(), 1)


class Fepll(LmsCore):
    """After the datapath's totals, the stages are:

    0. the prediction error ``e``; the cursor and the gain, after their late update
    1. the same, beside the multipliers
    2. and 3. ``Re(cursor* e)``
    4. and 5. that times the gain: ``y``
    6. its distance to a level, and the lock flag
    7. the mode, and the magnitude that ``y`` should have had
    8. and 9. the errors of the filter, the cursor and the gain
    """

    def __init__(self, params: FepllParams) -> None:
        self.params = params
        self._predictor = PredictorDatapath(params)
        super().__init__(params.ports, self._predictor, after_total=7)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, path = self.params, self._predictor
        loop = self._loop(m, rail_pair(p.error_width))
        (x,) = self._derotated(m, [(loop.beat.re, loop.beat.im)])
        adapts = path.sample & ~loop.beat.freeze
        m.d.comb += [
            path.x.eq(delay_line(m, x.as_value(), 1, path.sample & path.first)),
            path.error.eq(Mux(adapts, loop.due[0], 0)),
            path.error_im.eq(Mux(adapts, loop.due[1], 0)),
        ]
        valid, learns = (self._by_stage(m, flag & path.last) for flag in (path.sample, adapts))

        e = [
            self._prediction_error(m, delayed(m, x[rail], path.latency - 1), total)
            for rail, total in enumerate((path.total, path.total_im))
        ]
        drift = Signal(data.ArrayLayout(signed(p.output_width + 1), 3))
        cursor, gain = self._track(m, drift, valid, learns)
        y = self._soft_symbol(m, e, cursor, gain)
        lock = watch(m, y, p.output.fraction, learns[6])
        errors = self._errors(m, drift, e, cursor, y, lock)
        m.d.comb += [
            loop.outputs.push.eq(valid[6]),
            loop.outputs.data.y.eq(delayed(m, y)),
            loop.outputs.data.locked.eq(lock.locked),
            loop.error_made.eq(valid[9]),
            *(loop.scaled_error[n].eq(Mux(learns[9], errors[n], 0)) for n in range(2)),
        ]
        return m

    def _by_stage(self, m: Module, flag: Value) -> dict[int, Value]:
        flags = {-2: delayed(m, flag, self._predictor.latency - 1, reset=True)}
        for stage in range(-1, 10):
            flags[stage] = delayed(m, flags[stage - 1], reset=True)
        return flags

    def _prediction_error(self, m: Module, x: Value, total: Value) -> Value:
        p = self.params
        newest = round_floor(x, p.sample.fraction - p.output.fraction)
        return delayed(m, saturate(add_rounded(newest, total, p.output_shift), p.output_width), 2)

    def _track(
        self, m: Module, drift: Any, valid: dict[int, Value], learns: dict[int, Value]
    ) -> tuple[list[Value], Value]:
        """The cursor and the gain at stage 1. ``drift`` comes at stage 9."""
        p, queued = self.params, Cat(learns[9], drift)
        word = lagging(m, "drifts", queued, valid[9], valid[-2], TRACKING_LAG)
        due = data.View(drift.shape(), word[1:])
        fresh = delayed(m, delay_line(m, Const(1), TRACKING_LAG, valid[-2]))
        cursor = [
            Signal(shape_of(p.stored_cursor), init=start << p.stored_cursor.fraction, name="cursor")
            for start in (1, 0)
        ]
        gain = Signal(shape_of(p.stored_gain), init=1 << p.stored_gain.fraction)
        moved = gain + due[2]
        with m.If(learns[-1] & fresh & word[0]):
            m.d.sync += [c.eq(saturate(c - due[n], len(c))) for n, c in enumerate(cursor)]
            m.d.sync += gain.eq(Mux(moved[-1], 0, Mux(moved[len(gain)], p.stored_gain.high, moved)))
        hidden_bits = p.stored_cursor.fraction - p.cursor.fraction
        shown = [delayed(m, round_floor(c, hidden_bits)) for c in cursor]
        return shown, delayed(m, round_floor(gain, GAIN_SHIFT))

    def _soft_symbol(self, m: Module, e: list[Value], cursor: list[Value], gain: Value) -> Value:
        p = self.params
        total = delayed(m, cursor[0] * e[0]) + delayed(m, cursor[1] * e[1])
        projection = delayed(
            m, saturate(round_floor(total, p.projection_shift), p.projection.width)
        )
        scaled = delayed(m, Cat(delayed(m, gain, 2), Const(0, 1)).as_signed() * projection)
        return delayed(m, saturate(round_half_up(scaled, p.gain_shift), p.output_width))

    def _mode(self, m: Module, y: Value, lock: Lock) -> tuple[Value, Value, Value]:
        """At stage 7: whether to trust decisions, the target's magnitude, the step's halvings."""
        p, rail_bits = self.params, self.params.signal.pam.rail_bits
        level = nearest_level(y, p.output.fraction, rail_bits)
        size = delayed(m, _inverted_if(y[-1], level)[:rail_bits] | 1)
        deciding = lock.locked if p.decision_directed else Const(0)
        by_sixteenth = Array(Const(min(max(7 - n, 0), GEARS), 2) for n in range(16))
        blind_shift = by_sixteenth[lock.thirty_seconds[1:]] if p.variable_step else GEARS
        mode = deciding, Mux(deciding, size, p.mean_level), Mux(deciding, 0, blind_shift)
        return delayed(m, mode[0]), delayed(m, mode[1]), delayed(m, mode[2])

    def _errors(
        self, m: Module, drift: Any, e: list[Value], cursor: list[Value], y: Value, lock: Lock
    ) -> list[Value]:
        """Fills ``drift``, and gives the filter's scaled errors, both at stage 9."""
        p, width = self.params, self.params.output_width + 1
        deciding, target, shift = self._mode(m, y, lock)
        deciding, shift = delayed(m, deciding, 2), delayed(m, shift, 2)
        y = delayed(m, y, 2)
        positive, errors = ~y[-1], []
        for rail in range(2):
            # By shifts and adds, as a multiplier would be the one too many for a small part.
            held = delayed(m, cursor[rail], 6)
            terms = [Mux(bit, held.shift_left(n), 0) for n, bit in enumerate(target)]
            product = sum(terms[1:], terms[0])
            expected = delayed(m, round_floor(product, p.cursor.fraction - p.output.fraction))
            flipped = delayed(m, _inverted_if(positive, delayed(m, e[rail], 6)))
            excess = delayed(
                m, wrap(_sum_with_carry(expected, flipped, delayed(m, positive)), width)
            )
            error = Mux(deciding, excess, delayed(m, flipped))
            error = _inverted_if(delayed(m, ~positive, 2), error)
            errors.append(round_floor(error, -p.error_guard) >> shift)
            m.d.comb += drift[rail].eq(excess)
        wanted = Cat(Const(0, p.output.fraction), target, Const(0, 1))
        shortfall = _sum_with_carry(wanted, _inverted_if(positive, y), positive)
        m.d.comb += drift[2].eq(delayed(m, wrap(shortfall, width), 2))
        return errors
