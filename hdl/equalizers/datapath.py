"""The LMS datapath: delay lines, multipliers and taps, folded onto any number of lanes."""

from dataclasses import dataclass
from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.equalizers.params import WlLmsParams
from ..fixed import add_rounded, round_floor, saturate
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
    """

    beat: Signal
    sample: Signal
    phase: Signal
    first: Signal
    last: Signal
    x: Any
    error: Signal
    load: Signal
    tap: Signal
    load_value: Any
    total: Signal
    tap_value: Any

    def __init__(self, params: WlLmsParams) -> None:
        p = self.params = params
        self.phases = p.clocks_per_sample
        self.lanes = -(-p.taps // self.phases)
        self.latency = 5 + ceil_log2(2 * self.lanes) + (self.phases > 1)
        super().__init__(
            {name: In(1) for name in ("beat", "sample", "first", "last", "load")}
            | {
                "phase": In(range(self.phases)),
                "x": In(rail_pair(p.sample_width)),
                "error": In(signed(p.error_width)),
                "tap": In(p.ports.i["tap"].format.width),
                "load_value": In(rail_pair(p.weight_width)),
                "total": Out(signed(p.sample_width + p.weight_width + ceil_log2(2 * p.taps))),
                "tap_value": Out(rail_pair(p.weight_width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        tick0 = Tick(self.beat, self.sample, self.first, self.last)
        tick2 = tick0.later(m, 2)
        tick3 = tick2.later(m, 1)
        # When a sample starts, `x` still holds the one before it.
        old_x = delay_line(m, self.x.as_value(), p.update_delay, tick0.sample & tick0.first)
        old_samples = self._regressor(m, old_x, tick0)
        new_samples = self._regressor(m, delayed(m, self.x.as_value()), tick2)
        load_value = delayed(m, self.load_value, 2)

        products, addressed = [], []
        for lane in range(self.lanes):
            selected = self._selected(lane)
            error = delayed(m, self._unless_padding(lane, self.error))
            loading = delayed(m, selected & self.load, 2)
            weights = []
            for rail in range(2):
                update = delayed(m, error * old_samples[lane][rail])
                weight = self._taps(m, update, loading, load_value[rail], tick2.beat)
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

    def _regressor(self, m: Module, newest: Value, tick: Tick) -> list[Any]:
        """Each lane's sample for this phase, one stage after ``tick``."""
        lanes = []
        for _ in range(self.lanes):
            held = Signal(rail_pair(self.params.sample_width))
            following = newest
            if self.phases > 1:
                # One place more than a whole turn: each sample moves on by one tap.
                turned = delay_line(m, held.as_value(), self.phases, tick.sample)
                following = Mux(tick.first, newest, turned)
            with m.If(tick.sample):
                m.d.sync += held.eq(following)
            lanes.append(held)
            newest = held.as_value()
        return lanes

    def _taps(self, m: Module, update: Value, load: Value, loaded: Value, advance: Value) -> Value:
        """One rail of one lane's taps. Gives the top bits of the one just written."""
        p = self.params
        hidden_bits = p.accumulator_width - p.weight_width
        newest = Signal(signed(p.accumulator_width))
        oldest = delay_line(m, newest, self.phases - 1, advance)
        moved = saturate(add_rounded(oldest, update, p.update_shift), p.accumulator_width)
        with m.If(advance):
            m.d.sync += newest.eq(Mux(load, loaded.shift_left(hidden_bits), moved))
        return round_floor(newest, hidden_bits)

    def _served(self, lane: int) -> range:
        return range(lane * self.phases, min((lane + 1) * self.phases, self.params.taps))

    def _unless_padding(self, lane: int, value: Value) -> Value:
        """Phases past the last tap get zero, so their taps stay zero."""
        count = len(self._served(lane))
        return value if count == self.phases else Mux(self.phase < count, value, 0)

    def _selected(self, lane: int) -> Value:
        """Whether a command names the tap that ``lane`` serves now."""
        first = lane * self.phases
        index = Array(Const(first + phase) for phase in range(self.phases))[self.phase]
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
