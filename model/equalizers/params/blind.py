"""The parameters and ports of the hand-over from a prediction-error filter to WL-LMS."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ...ports import Field, Ports, counter
from ...settings import setting
from .fepll import FepllParams, blind_inputs, blind_outputs
from .lms import TrackingParams
from .tracking import frequency_field

# A stage's number is also the halvings of its step.
TAUGHT, BENVENISTE_GOURSAT, DECIDING = range(3)
PATIENCE = 4  # stage lengths that the second stage has for finding lock


@dataclass(frozen=True, kw_only=True)
class BlindParams(TrackingParams):
    """A WL-LMS filter whose error changes with its stage. ``step`` is that of the last stage."""

    core: ClassVar[str] = "blind"
    headroom: ClassVar[int] = DECIDING
    error_clocks: ClassVar[int] = 3
    tracker_clocks: ClassVar[int] = 16

    predictor_taps: int = setting(
        lambda p: max(1, 5 * p.taps // 8), "Taps of the prediction-error filter", low=1, high=64
    )
    decision_delay: int = setting(
        lambda p: 5 * p.taps // 8, "Symbols by which the output is late", low=0, high=63
    )
    stage_length: int = setting(
        lambda p: 512 * max(p.taps, 8), "Symbols in the first stage", low=16, high=2**20
    )

    @property
    def clocks_per_sample(self) -> int:
        return max(self.phases, self.predictor.clocks_per_sample)

    @cached_property
    def predictor(self) -> FepllParams:
        """In the same form and word lengths, with its own default step and update delay."""
        lanes = self.predictor_taps if self.form == "parallel" else self.lanes
        shared = ("form", "sample_width", "weight_width", "output_width", "error_width")
        return FepllParams(
            **{name: getattr(self, name) for name in shared},
            modulation=self.signal.pam_name if self.track_carrier else self.modulation,
            taps=self.predictor_taps,
            lanes=min(lanes, self.predictor_taps),
            accumulator_width=min(self.accumulator_width + 2, 32),
        )

    @property
    def predictor_phase_delay(self) -> int:
        """Samples by which the predictor's rotator lags the loop: its way in the parallel form."""
        return self.predictor.update_delay + 17

    @property
    def sato_level(self) -> float:
        """γ = E a² / E|a|."""
        return self.signal.pam.energy / self.predictor.mean_level

    @cached_property
    def ports(self) -> Ports:
        stage = Field("stage", counter(DECIDING), "0 taught, 1 Benveniste-Goursat, 2 deciding")
        more = (stage, frequency_field()) if self.track_carrier else (stage,)
        return Ports(i=blind_inputs(self), o=blind_outputs(self, *more))
