"""The ``fepll`` and ``blind`` links."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...core import Engine, Engines
from ...errors import InputError, warn
from ...settings import Settings, setting
from ..baselines.bank import DELAY
from ..baselines.bussgang import ERROR_FUNCTIONS
from ..baselines.choices import CHOICES, OPTIMAL
from ..optimal import mmse
from ..optimal_predictor import Predictor, mmse_predictor, sample_covariance, wiener_predictor
from ..params.blind import DECIDING, BlindParams
from ..params.fepll import GEARS, FepllParams
from . import advice
from .carrier_advice import beyond_tracking, settling_in_search
from .untrained import Trial, UntrainedLink

_PREDICTORS = ("fepll", "fepll-lms", "fepll-rls", *OPTIMAL)


@dataclass(frozen=True, kw_only=True)
class _Algorithm(Settings):
    """Declared first, since the defaults of ``taps`` and ``step`` follow from it."""

    algorithm: str = setting(
        "fepll", "The core, or a float algorithm of the thesis", choices=("fepll", *CHOICES)
    )


@dataclass(frozen=True, kw_only=True)
class FepllLink(UntrainedLink, FepllParams, _Algorithm):
    bound_name: ClassVar[str] = "MMSE prediction-error filter"

    def default_taps(self) -> int:
        return CHOICES[self.algorithm].taps if self.algorithm in CHOICES else super().default_taps()

    def default_step(self) -> float:
        if self.algorithm in CHOICES:
            return CHOICES[self.algorithm].step_for(self.taps, self.signal.pam.energy)
        return super().default_step()

    def advise(self) -> None:
        super().advise()
        core, gears = self.algorithm == "fepll", 2**GEARS
        boost = gears if self.variable_step or self.decision_directed else 1
        opening_step = self.step * (gears if core and self.variable_step else 1)
        predicts = self.algorithm in _PREDICTORS
        cure = "Raise taps, or use the link blind, which needs no strong first path."
        if message := (
            (core and advice.unstable_step(self, boost))
            or (predicts and advice.floor(self, advice.predictor_floor(self, self.taps), cure))
            or advice.short_settling(self, opening_step, time_constants=8)
            or (core and advice.slow_predictor(self, opening_step))
            or advice.turning_carrier(self, 3e-4 if core else 1e-4)
            or advice.iq_image(self)
            or (core and advice.coarse_words(self, self.step))
        ):
            warn(message)

    def require_hardware(self) -> None:
        if self.algorithm in CHOICES:
            raise InputError(f"algorithm={self.algorithm} runs only on the float engine.")
        super().require_hardware()

    @property
    def engines(self) -> tuple[str, ...]:
        return ("float",) if self.algorithm in CHOICES else super().engines

    @property
    def longest_delay(self) -> int:
        return self.taps + DELAY

    @property
    def nominal_delay(self) -> int:
        if self.algorithm in ERROR_FUNCTIONS:
            return (self.taps - 1) // 2
        return DELAY if self.algorithm == "fepll-bank" else 0

    def _optimum(self, ebn0_db: float) -> Predictor:
        ratio = 0 if self.algorithm == "fepll-zf" else self.noise_ratio(ebn0_db)
        return mmse_predictor(self.linear_response, self.taps, ratio)

    def bound(self, ebn0_db: float) -> float | None:
        channel = self.linear_response
        if self.algorithm not in _PREDICTORS or not channel[0]:
            return None
        optimum = self._optimum(ebn0_db).as_equalizer(channel, self.noise_ratio(ebn0_db))
        # The theory takes the first path for the symbol's. A pulse's faint precursor is not that.
        first_is_strongest = np.abs(optimum.response).argmax() == 0
        return optimum.ber(self.signal.pam) if first_is_strongest else None

    def equalizer(self, engines: Engines, samples: np.ndarray) -> Engine:
        if engines.kind != "float":
            self.require_hardware()
        if self.algorithm in OPTIMAL:
            covariance = sample_covariance(samples, self.taps + 1)
            optimum = wiener_predictor(covariance, zero_forcing=self.algorithm == "fepll-zf")
            return CHOICES[self.algorithm].make(self, optimum)
        if self.algorithm in CHOICES:
            return CHOICES[self.algorithm].make(self)
        return engines.open(FepllParams.taken_from(self))

    def _equalizer_for(self, trial: Trial, engines: Engines) -> Engine:
        if self.algorithm in OPTIMAL and engines.kind == "float":
            return CHOICES[self.algorithm].make(self, self._optimum(trial.ebn0_db))
        return super()._equalizer_for(trial, engines)


@dataclass(frozen=True, kw_only=True)
class BlindLink(UntrainedLink, BlindParams):
    bound_name: ClassVar[str] = "MMSE equalizer"

    def advise(self) -> None:
        super().advise()
        boost = 2**DECIDING
        if self.track_carrier:
            radio = beyond_tracking(self) or settling_in_search(self.settling)
        else:
            radio = advice.turning_carrier(self, 1e-4) or advice.iq_image(self)
        if message := (
            advice.unstable_step(self, boost)
            or advice.floor(self, self.bound(advice.QUIET_DB), "Raise taps.")
            or advice.poor_teacher(self, self.decision_delay, self.predictor_taps)
            or advice.short_settling(self, boost * self.step, time_constants=32)
            or radio
            or advice.coarse_words(self, self.step)
        ):
            warn(message)

    @property
    def longest_delay(self) -> int:
        return max(self.taps, self.decision_delay)

    @property
    def nominal_delay(self) -> int:
        return self.decision_delay

    def bound(self, ebn0_db: float) -> float:
        ratio = self.noise_ratio(ebn0_db) + self.signal.distortion
        return mmse(self.linear_response, self.taps, ratio).ber(self.signal.pam)

    def equalizer(self, engines: Engines, samples: np.ndarray) -> Engine:
        return engines.open(BlindParams.taken_from(self))
