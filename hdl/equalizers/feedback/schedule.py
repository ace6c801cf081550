"""When the feedback filter does what, so that each decision is in time for the next symbol."""

from dataclasses import dataclass

from amaranth import Module, Value

from ....model.arithmetic.whole import ceil_div
from ....model.equalizers.params.lms import WlLmsParams
from ...blocks.stages import Stage
from ...blocks.tables import lookup
from ..parts.scheduler import LagQueue
from ..parts.stages import TOTAL

_LOOP_REGISTERS = 2  # between a decision and the next, where a beat has the clocks for them


@dataclass(frozen=True)
class FeedbackSchedule:
    """The feedback works in the last ``turns`` phases of a beat, so the loop fits in the others.

    Lane ``l`` serves ``b[l * turns + place + 1]``. ``place`` counts down, so ``b[1]`` comes last.
    Each stage is named after what its registers hold.
    """

    lanes: int
    turns: int
    phases: int
    beat: Stage  # the inputs
    fetch: Stage  # the address of the old decision that is next in line
    fetched: Stage
    regressor: Stage  # an old error, and the decisions that made it
    update_factors: Stage  # the error's multiples, and each lane's old decision
    update: Stage
    taps: Stage
    multiples: Stage  # of the taps; the last decision picks from them
    forward: Stage  # the rounded forward total, and the partial sums
    sum: Stage  # those two added
    decision: Stage  # and y

    @classmethod
    def of(cls, params: WlLmsParams, beat: Stage) -> "FeedbackSchedule":
        phases = params.phases
        lanes = ceil_div(params.feedback_taps, max(phases - _LOOP_REGISTERS, 1))
        # A beat of one or two clocks leaves no time for one or both of the loop's registers.
        forward = TOTAL.then("forward")
        multiples = forward.then("multiples", -1 if phases > 1 else 0)
        total = forward.then("sum", 1 if phases > 2 else 0)
        taps = multiples.then("taps", -1)
        update = taps.then("update", -1)
        update_factors = update.then("update_factors", -1)
        regressor = update_factors.then("regressor", -1)
        fetched = regressor.then("fetched", -1)
        return cls(
            lanes=lanes,
            turns=ceil_div(params.feedback_taps, lanes),
            phases=phases,
            beat=beat,
            fetch=fetched.then("fetch", -LagQueue.latency),
            fetched=fetched,
            regressor=regressor,
            update_factors=update_factors,
            update=update,
            taps=taps,
            multiples=multiples,
            forward=forward,
            sum=total,
            decision=total.then("y"),
        )

    @property
    def places(self) -> list[int]:
        """The place served in each phase. From ``turns`` up, none is."""
        return list(reversed(range(self.phases)))

    def is_working(self, m: Module, phase: Value) -> Value:
        return lookup(m, phase, (place < self.turns for place in self.places), "is_working")
