"""Counting bits, errors and frames."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....hdl.blocks.stages import Stage, adder_tree, carried, registered
from ....hdl.stream import payload
from ..models.rig import FRAMES, LENGTH, Rig
from .parts import add_part
from .timers import OneShotTimer, PeriodicTimer

BEAT = Stage("beat")
MASK = BEAT.then("mask")
BEAT_COUNTS = MASK.then("beat_counts")
FACTORS = BEAT_COUNTS.then("factors")

_ERROR_PENALTY = 7  # good beats that make up for one with an error
_PENALTY_OF_LOST_LOCK = 128


class LockIndicator(wiring.Component):
    """A leaky bucket: lock holds while fewer than about one beat in eight has an error.

    Members
    -------
    valid : In(1)
        A beat, up to one a clock.
    has_error : In(1)
    locked : Out(1)
        Rises when the bucket is empty, and falls when it is full, three clocks after the beat.

    Reset fills the bucket. It stops at both ends.
    """

    valid: Signal
    has_error: Signal
    locked: Signal

    def __init__(self) -> None:
        super().__init__(
            {
                "valid": In(1),
                "has_error": In(1),
                "locked": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        is_beat = registered(m, self.valid, "is_beat", reset=True)
        is_bad = registered(m, self.has_error, "is_bad")
        penalty = Signal(range(_PENALTY_OF_LOST_LOCK + _ERROR_PENALTY), init=_PENALTY_OF_LOST_LOCK)
        is_full = penalty[-1]
        is_empty = penalty == 0
        with m.If(is_beat & ~Mux(is_bad, is_full, is_empty)):
            m.d.sync += penalty.eq(penalty + Mux(is_bad, _ERROR_PENALTY, -1))
        m.d.sync += self.locked.eq(is_empty | (self.locked & ~is_full))
        return m


class Counters(wiring.Component):
    """From reset, passes over the job's ``skip`` beats and then counts its frames.

    Parameters
    ----------
    rig : Rig

    Members
    -------
    job : In(rig.ports.i)
        Holds still from within the reset. The host keeps it short enough for the counters.
    valid : In(1)
        A beat, up to one a clock.
    wrong : In(rig.beat_bits)
        Its bits in error.
    counts : Out(rig.ports.o)
    done : Out(1)
        ``counts`` are final, and hold still until reset.
    locked : Out(1)
        From a :class:`LockIndicator` on the counted beats.
    erred : Out(1)
        High for a clock after each counted beat with an error.
    """

    job: Any
    valid: Signal
    wrong: Signal
    counts: Any
    done: Signal
    locked: Signal
    erred: Signal

    def __init__(self, rig: Rig) -> None:
        super().__init__(
            {
                "job": In(payload(rig.ports.i)),
                "valid": In(1),
                "wrong": In(rig.beat_bits),
                "counts": Out(payload(rig.ports.o)),
                "done": Out(1),
                "locked": Out(1),
                "erred": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        is_counted, is_last, finished = self._add_timers(m)
        mask = Mux(is_counted, Mux(is_last, self.job.counted.as_value(), -1), 0)
        mask = registered(m, mask[: len(self.wrong)], "counted_bits", reset=True)
        wrong = mask & carried(m, self.wrong, "wrong", BEAT, MASK)
        lock = add_part(m, "lock", LockIndicator(), valid=mask.any(), has_error=wrong.any())
        m.d.comb += self.locked.eq(lock.locked)

        bits = registered(m, _population_count(mask), "bits_in_beat", reset=True)
        errors = registered(m, _population_count(wrong), "errors_in_beat", reset=True)
        ends_frame = carried(m, is_counted & is_last, "ends_frame", BEAT, BEAT_COUNTS, reset=True)
        errors_in_frame = Signal(LENGTH.width)  # before this beat
        frame_has_error = Signal()
        m.d.sync += errors_in_frame.eq(Mux(ends_frame, 0, errors_in_frame + errors))
        m.d.sync += frame_has_error.eq(~ends_frame & (frame_has_error | errors.any()))
        m.d.sync += self.erred.eq(errors.any())
        first_error = registered(m, errors.any() & ~frame_has_error, "first_error", reset=True)

        counts = self.counts
        growth = _growth_of_square(m, errors_in_frame, errors)
        m.d.sync += counts.bits.eq(counts.bits + bits)
        m.d.sync += counts.bit_errors.eq(counts.bit_errors + errors)
        m.d.sync += counts.frame_errors.eq(counts.frame_errors + first_error)
        m.d.sync += counts.frame_errors_squared.eq(counts.frame_errors_squared + growth)
        totals = FACTORS.then("growth", ceil_log2(len(errors))).then("totals")
        m.d.comb += self.done.eq(carried(m, finished, "finished", BEAT, totals, reset=True))
        return m

    def _add_timers(self, m: Module) -> tuple[Value, Value, Value]:
        """Whether this clock has a beat that counts, it is a frame's last, and the job is over."""
        job = self.job
        is_counted = Signal()
        skip = OneShotTimer(LENGTH.width)
        frame = PeriodicTimer(LENGTH.width)
        batch = OneShotTimer(FRAMES.width)
        add_part(m, "skip_timer", skip, count=job.skip, tick=self.valid)
        add_part(m, "frame_timer", frame, count=job.frame_beats, tick=is_counted)
        add_part(m, "batch_timer", batch, count=job.frames, tick=is_counted & frame.expired)
        m.d.comb += is_counted.eq(self.valid & skip.expired & ~batch.expired)
        return is_counted, frame.expired, batch.expired


def _population_count(bits: Value) -> Value:
    if len(bits) == 1:
        return bits
    half = len(bits) // 2
    total = _population_count(bits[:half]) + _population_count(bits[half:])
    return total[: len(bits).bit_length()]


def _growth_of_square(m: Module, before: Value, more: Value) -> Value:
    """``(before + more)² - before² = (2 before + more) more``, by ``FACTORS`` and an adder tree."""
    multiplicand = registered(m, before.shift_left(1) + more, "multiplicand")
    multiplier = registered(m, more, "multiplier", reset=True)
    terms = [Mux(bit, multiplicand, 0).shift_left(n) for n, bit in enumerate(multiplier)]
    return adder_tree(m, terms, "partial_products")
