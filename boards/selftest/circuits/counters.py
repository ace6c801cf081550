"""Counting bits, errors and frames."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....hdl.pipeline import adder_tree, delayed
from ....hdl.stream import payload
from ..models.rig import LENGTH, Rig
from .sources import after, every

_BAD_BEAT = 7  # good beats that make up for one with an error
_LOCK_LOST = 128


class Counters(wiring.Component):
    """From reset, counts the job's frames, and then raises ``done`` and holds ``counts`` still."""

    job: Any
    valid: Signal
    wrong: Signal
    counts: Any
    done: Signal
    locked: Signal
    erred: Signal

    def __init__(self, rig: Rig) -> None:
        super().__init__(
            {"job": In(payload(rig.ports.i)), "valid": In(1), "wrong": In(rig.beat_bits)}
            | {"counts": Out(payload(rig.ports.o))}
            | {name: Out(1) for name in ("done", "locked", "erred")}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        job, counts, finished = self.job, self.counts, Signal()
        beat = self.valid & after(m, job.skip, self.valid) & ~finished
        last = every(m, job.frame_beats, beat)
        m.d.comb += finished.eq(after(m, job.frames, beat & last))

        counted = Mux(beat, Mux(last, job.counted.as_value(), -1), 0)[: len(self.wrong)]
        counted, wrong = delayed(m, counted, reset=True), delayed(m, self.wrong)
        bits, errors = (delayed(m, _ones(each), reset=True) for each in (counted, counted & wrong))
        ends = delayed(m, beat & last, 2, reset=True)

        so_far, marked = Signal(LENGTH.width), Signal()  # in this frame, before this beat
        m.d.sync += [
            so_far.eq(Mux(ends, 0, so_far + errors)),
            marked.eq(~ends & (marked | errors.any())),
            self.erred.eq(errors.any()),
        ]
        self._watch_lock(m, counted.any(), (counted & wrong).any())
        growth, latency = _growth_of_square(m, so_far, errors)
        for counter, step in (
            (counts.bits, bits),
            (counts.bit_errors, errors),
            (counts.frame_errors, delayed(m, errors.any() & ~marked, reset=True)),
            (counts.frame_errors_squared, growth),
        ):
            m.d.sync += counter.eq(counter + step)
        m.d.comb += self.done.eq(delayed(m, finished, 3 + latency, reset=True))
        return m

    def _watch_lock(self, m: Module, beat: Value, bad: Value) -> None:
        """Lock holds while fewer than about one beat in eight has an error."""
        beat, bad = delayed(m, beat, reset=True), delayed(m, bad)
        trouble = Signal(range(_LOCK_LOST + _BAD_BEAT), init=_LOCK_LOST)
        lost, clear = trouble[-1], trouble == 0
        with m.If(beat & ~Mux(bad, lost, clear)):
            m.d.sync += trouble.eq(trouble + Mux(bad, _BAD_BEAT, -1))
        m.d.sync += self.locked.eq(clear | (self.locked & ~lost))


def _ones(bits: Value) -> Value:
    if len(bits) == 1:
        return bits
    half = len(bits) // 2
    return (_ones(bits[:half]) + _ones(bits[half:]))[: len(bits).bit_length()]


def _growth_of_square(m: Module, before: Value, more: Value) -> tuple[Value, int]:
    """``(before + more)**2 - before**2`` with no multiplier, and its latency."""
    both = delayed(m, Cat(Const(0, 1), before) + more)
    times = delayed(m, more, reset=True)
    terms = [Mux(bit, both, 0).shift_left(n) for n, bit in enumerate(times)]
    return adder_tree(m, terms), 1 + ceil_log2(len(terms))
