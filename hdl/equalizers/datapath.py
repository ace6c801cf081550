"""The LMS datapath: delay lines, multipliers and taps, folded onto any number of lanes."""

from dataclasses import dataclass
from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.arithmetic.whole import ceil_div
from ...model.equalizers.params.lms import LmsParams
from ...model.ports import counter
from ..arithmetic.fixed import add_rounded, round_floor, round_half_up, saturate
from ..pipeline import adder_tree, delay_line, delayed


def rail_pair(width: int) -> data.ArrayLayout:
    return data.ArrayLayout(signed(width), 2)


@dataclass(frozen=True)
class Tick:
    """Control for one clock of one beat, as it moves down the pipeline."""

    beat: Value  # any beat is here
    sample: Value  # and it is a sample, not a command
    first: Value
    last: Value

    def later(self, m: Module, clocks: int) -> "Tick":
        return Tick(
            *(delayed(m, flag, clocks, reset=True) for flag in (self.beat, self.sample)),
            *(delayed(m, flag, clocks) for flag in (self.first, self.last)),
        )


@dataclass(frozen=True)
class Seam:
    """Where the line is cut, and the sample that enters there."""

    lane: int
    here: Value  # this is the phase
    sample: Value


class LmsDatapath(wiring.Component):
    """Updates the taps with an old error, then filters with them, a beat in ``phases`` clocks.

    Lane ``l`` serves tap ``l * phases + phase``. Its taps circle once a beat, and its samples once
    a sample, so nothing is addressed. The stages are:

    0. the inputs below, held for the whole beat
    1. the error and the samples that made it
    2. their products
    3. the new taps
    4. taps and samples at the multipliers
    5. their products; then the adder tree, and the sum over phases

    ``x`` alone comes at stage 1, and stays until the next sample. ``total`` and ``tap_value`` hold
    a beat's results ``latency`` clocks after its last phase: the first is 0 for a command, the
    second for a sample.

    With two samples a beat the line is cut in the middle: the later sample, ``x``, moves along the
    even taps in its first half, and ``earlier_x`` along the odd taps in its second.
    """

    beat: Signal
    sample: Signal
    phase: Signal
    first: Signal
    last: Signal
    x: Any
    earlier_x: Any
    leaks: Signal
    error: Signal
    load: Signal
    tap: Signal
    load_value: Any
    total: Signal
    tap_value: Any

    def __init__(self, params: LmsParams, samples_per_beat: int = 1, leak_shift: int = 0) -> None:
        p = self.params = params
        self._spacing, self._leak_shift = samples_per_beat, leak_shift
        self.phases = self._clocks_per_beat()
        self.lanes = ceil_div(p.taps, p.phases)
        self.latency = 5 + ceil_log2(2 * self.lanes) + (self.phases > 1)
        self.total_shape = signed(p.sample_width + p.weight_width + ceil_log2(2 * p.taps))
        super().__init__(
            {name: In(1) for name in ("beat", "sample", "first", "last", "load")}
            | {
                "phase": In(range(self.phases)),
                "x": In(rail_pair(p.sample_width)),
                "error": In(signed(p.error_width)),
                "tap": In(counter(p.taps - 1).width),
                "load_value": In(rail_pair(p.weight_width)),
                "total": Out(self.total_shape),
                "tap_value": Out(rail_pair(p.weight_width)),
            }
            | ({"earlier_x": In(rail_pair(p.sample_width))} if samples_per_beat == 2 else {})
            | ({"leaks": In(1)} if leak_shift else {})
            | self._more_ports()
        )
        self.newest_first = [self.x, self.earlier_x] if samples_per_beat == 2 else [self.x]

    def _clocks_per_beat(self) -> int:
        return self.params.phases

    def _more_ports(self) -> dict[str, Any]:
        return {}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tick0 = Tick(self.beat, self.sample, self.first, self.last)
        tick2 = tick0.later(m, 2)
        tick3 = tick2.later(m, 1)
        old_samples, new_samples = self._regressors(m, tick0, tick2)
        leaks = delayed(m, self.leaks, 2, reset=True) if self._leak_shift else None
        load_value = delayed(m, self.load_value, 2)

        products, addressed = [], []
        for lane in range(self.lanes):
            selected = self._selected(lane)
            error = delayed(m, self._unless_padding(lane, self.error))
            loading = delayed(m, selected & self.load, 2)
            weights = []
            for rail in range(2):
                update = delayed(m, error * old_samples[lane][rail])
                weight = self._taps(m, update, tick2.beat, (loading, load_value[rail]), leaks)
                x = Mux(tick3.sample, new_samples[lane][rail], 0)
                products.append(delayed(m, delayed(m, weight) * delayed(m, x)))
                weights.append(weight)
            addressed.append((delayed(m, selected, 3), Cat(weights)))

        tree_depth = ceil_log2(len(products))
        total = self._over_phases(m, adder_tree(m, products), tick3.later(m, 2 + tree_depth))
        m.d.comb += [
            self.total.eq(total),
            self.tap_value.eq(delayed(m, self._read(m, addressed, tick3), self.latency - 4)),
        ]
        return m

    def _regressors(
        self, m: Module, tick0: Tick, later: Tick, gap: int = 2
    ) -> tuple[list[Any], list[Any]]:
        """Each lane's samples: those that made the error at stage 1, the newest ``gap`` later."""
        p, starts = self.params, tick0.sample & tick0.first
        # When a sample starts, `x` still holds the one before it.
        old_x = delay_line(m, self.x.as_value(), p.update_delay, starts)
        old_seam = new_seam = None
        if self._spacing == 2:
            lane, phase = divmod(p.taps // 2, p.phases)
            here, earlier = self.phase == phase, self.earlier_x.as_value()
            # After the first phase the line has already moved on.
            old_seam = Seam(
                lane, here, delay_line(m, earlier, p.update_delay + (phase > 0), starts)
            )
            new_seam = Seam(lane, delayed(m, here, gap), delayed(m, earlier, gap - 1))
        old_samples = self._regressor(m, old_x, tick0, old_seam)
        new_x = delayed(m, self.x.as_value(), gap - 1)
        return old_samples, self._regressor(m, new_x, later, new_seam)

    def _regressor(self, m: Module, newest: Value, tick: Tick, seam: Seam | None) -> list[Any]:
        """Each lane's sample for this phase, one stage after ``tick``."""
        lanes, phases = [], self.params.phases
        for lane in range(self.lanes):
            held = Signal(rail_pair(self.params.sample_width))
            following = newest
            if phases > 1:
                # One place more than a whole turn: each sample moves on by one tap.
                turned = delay_line(m, held.as_value(), phases, tick.sample)
                following = Mux(tick.first, newest, turned)
            if seam and seam.lane == lane:
                following = Mux(seam.here, seam.sample, following)
            with m.If(tick.sample):
                m.d.sync += held.eq(following)
            lanes.append(held)
            newest = held.as_value()
        return lanes

    def _taps(
        self,
        m: Module,
        update: Value,
        advance: Value,
        load: tuple[Value, Value] | None = None,
        leaks: Value | None = None,
    ) -> Value:
        """One rail of one lane's taps. Gives the top bits of the one just written.

        ``load`` is whether to load it, and with what.
        """
        p = self.params
        hidden_bits = p.accumulator_width - p.weight_width
        newest = Signal(signed(p.accumulator_width))
        oldest = delay_line(m, newest, self.phases - 1, advance)
        if leaks is not None:
            oldest = oldest - Mux(leaks, round_half_up(oldest, self._leak_shift), 0)
        moved = saturate(add_rounded(oldest, update, p.update_shift), p.accumulator_width)
        with m.If(advance):
            m.d.sync += newest.eq(
                Mux(load[0], load[1].shift_left(hidden_bits), moved) if load else moved
            )
        return round_floor(newest, hidden_bits)

    def _unless_padding(self, lane: int, value: Value) -> Value:
        """Phases past the last tap get zero, so their taps stay zero."""
        count = self.params.taps - lane * self.params.phases
        return value if count >= self.params.phases else Mux(self.phase < count, value, 0)

    def _selected(self, lane: int) -> Value:
        """Whether a command names the tap that ``lane`` serves now."""
        places = (
            divmod(lane * self.phases + phase, self.params.taps // self._spacing)
            for phase in range(self.phases)
        )
        index = Array(Const(self._spacing * place + half) for half, place in places)[self.phase]
        return self._unless_padding(lane, self.beat & ~self.sample & (self.tap == index))

    def _read(self, m: Module, addressed: list[tuple[Value, Value]], tick: Tick) -> Value:
        """The named tap, one stage after the beat's last phase."""
        hit, value = Const(0), Const(0)
        for selected, weights in addressed:
            hit, value = hit | selected, value | Mux(selected, weights, 0)
        found = Signal(2 * self.params.weight_width, reset_less=True)
        with m.If(hit | tick.first):
            m.d.sync += found.eq(value)
        return found

    def _over_phases(self, m: Module, term: Value, tick: Tick) -> Value:
        if self.phases == 1:
            return term
        # Clearing a second register is free, where choosing the adder's input would cost LUTs.
        partial = Signal.like(self.total, reset_less=True)
        total = partial + term
        m.d.sync += partial.eq(Mux(tick.sample & ~tick.last, total, 0))
        return delayed(m, total[: len(partial)].as_signed())
