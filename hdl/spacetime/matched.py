"""The matched filter of any design, a symbol at a time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value, signed, unsigned
from amaranth.utils import ceil_log2

from ...model.spacetime.params import BlockParams
from ..pipeline import adder_tree, delayed, pick
from .arithmetic import negated_if

Rails = Sequence[Value]  # real, then imaginary


class Phase:
    """Counts the ``step`` within each ``symbol`` of a block, resting at zero between blocks."""

    def __init__(self, m: Module, params: BlockParams, start: Value) -> None:
        symbols, steps = params.tx, params.clocks_per_symbol
        self.symbol, self.step = Signal(range(symbols)), Signal(range(steps))
        self.ends_symbol = self.step == steps - 1
        self.ends_block = self.ends_symbol & (self.symbol == symbols - 1)
        self.busy = Signal()
        self.active = self.busy | start
        m.d.sync += self.busy.eq(self.active & ~self.ends_block)
        with m.If(self.active):
            m.d.sync += self.step.eq(Mux(self.ends_symbol, 0, self.step + 1))
            with m.If(self.ends_symbol):
                m.d.sync += self.symbol.eq(self.symbol + 1)


@dataclass(frozen=True)
class Filtered:
    """``z`` is whole on ``symbol_done``, and the block's sums on ``block_done``."""

    z: Rails
    power: Value
    coupling: Value
    noise_exponent: Value
    symbol_done: Value
    block_done: Value


class MatchedFilter:
    """Reads a block in place, where the stream holds it, while ``phase`` runs through it.

    The stages are: this step's receive antennas; this symbol's gains; their signs; products; the
    adder tree; and the sum over steps.
    """

    def __init__(self, params: BlockParams) -> None:
        self.params = params
        # Slots that differ only in conjugation are added first, and then share their multipliers.
        alike = defaultdict(list)
        for slot, row in enumerate(params.design.rows):
            alike[row].append(slot)
        self._slot_groups = list(alike.values())
        self._to_sum = 4 + ceil_log2(2 * len(alike) * params.rx_lanes)
        self.latency = self._to_sum + 1

    def build(self, m: Module, block: Any, phase: Phase, coupled_slot: int | None) -> Filtered:
        """``coupling`` correlates each symbol's gains in the first slot and in ``coupled_slot``."""
        p, symbol = self.params, delayed(m, phase.symbol)
        z_terms, powers, couplings = ([], []), [], []
        for lane in range(p.rx_lanes):
            samples = self._antenna(m, block.samples, lane, phase.step)
            gains = self._antenna(m, block.gains, lane, phase.step)
            paths = {
                slots[0]: self._path(m, gains, slots[0], symbol) for slots in self._slot_groups
            }
            for slots in self._slot_groups:
                re, im = self._correlate(m, paths[slots[0]], samples, slots)
                z_terms[0].append(re)
                z_terms[1].append(im)
            powers.append(_dot(m, paths[0], paths[0]))
            if coupled_slot is not None:
                couplings.append(_dot(m, paths[0], paths[coupled_slot]))

        starts_symbol = delayed(m, phase.step == 0, self._to_sum)
        if p.clocks_per_symbol == 1:
            starts_symbol = Const(1)
        starts_block = delayed(m, ~phase.busy, self._to_sum)
        width = 2 * p.gain_width - 2 + (2 * p.tx * p.rx).bit_length()
        power = self._sum(m, powers, starts_block, unsigned(width))
        return Filtered(
            z=[
                self._sum(m, terms, starts_symbol, signed(p.matched.width))
                for terms in z_terms[: p.constellation.rails]
            ],
            power=power.shift_left(ceil_log2(p.design.repeats)),
            coupling=self._sum(m, couplings or [Const(0)], starts_block, signed(width + 1)),
            noise_exponent=delayed(m, block.noise_exponent, self.latency),
            symbol_done=delayed(m, phase.active & phase.ends_symbol, self.latency, reset=True),
            block_done=delayed(m, phase.active & phase.ends_block, self.latency, reset=True),
        )

    def _antenna(self, m: Module, words: Any, lane: int, step: Value) -> list[Rails]:
        """The words of the receive antenna that ``lane`` serves now: zeros past the last one."""
        p, count = self.params, len(words) // self.params.rx
        chosen = [Signal(words[0].shape(), reset_less=True) for _ in range(count)]
        m.d.sync += Cat(chosen).eq(0)
        with m.Switch(step):
            for turn, antenna in enumerate(range(lane, p.rx, p.rx_lanes)):
                with m.Case(turn):
                    m.d.sync += Cat(chosen).eq(words[antenna * count : (antenna + 1) * count])
        return [chosen[n : n + 2] for n in range(0, count, 2)]

    def _path(self, m: Module, gains: list[Rails], slot: int, symbol: Value) -> Rails:
        """The gain, with its sign, by which ``symbol`` arrives in ``slot``."""
        design = self.params.design
        senders, minus = design.senders[slot].tolist(), (design.signs[slot] < 0).tolist()
        rails = [delayed(m, pick([gains[n][rail] for n in senders], symbol)) for rail in range(2)]
        if not any(minus):
            return [delayed(m, rail) for rail in rails]
        negate = delayed(m, pick([Const(each, 1) for each in minus], symbol))
        return [delayed(m, negated_if(negate, rail)) for rail in rails]

    def _correlate(self, m: Module, h: Rails, samples: list[Rails], slots: list[int]) -> Rails:
        """The sum over ``slots`` of ``conj(h) y``, conjugated where the slot is."""
        added = subtracted = samples[slots[0]]
        if len(slots) == 2:
            pairs = list(zip(*(samples[slot] for slot in slots), strict=True))
            added, subtracted = [a + b for a, b in pairs], [a - b for a, b in pairs]
        added, (y_re, y_im) = ([delayed(m, y, 2) for y in each] for each in (added, subtracted))
        ahead, behind = delayed(m, h[0] * y_im), delayed(m, h[1] * y_re)
        conjugated = self.params.design.conjugated[slots[0]]
        return _dot(m, h, added), delayed(m, behind - ahead if conjugated else ahead - behind)

    def _sum(self, m: Module, terms: list[Value], restart: Value, shape: Shape) -> Value:
        """The running sum of ``terms``, which come from stage 5."""
        term = delayed(m, adder_tree(m, terms), self._to_sum - 5 - ceil_log2(len(terms)))
        total = Signal(shape, reset_less=True)
        m.d.sync += total.eq(Mux(restart, 0, total) + term)
        return total


def _dot(m: Module, a: Rails, b: Rails) -> Value:
    return delayed(m, delayed(m, a[0] * b[0]) + delayed(m, a[1] * b[1]))
