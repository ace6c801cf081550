"""The blind float algorithms by name, with the thesis's taps and steps as their defaults."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..optimal_predictor import Predictor
from ..params.fepll import FepllParams
from .bank import PredictorBank
from .blind_baseline import BlindBaseline
from .bussgang import Bussgang
from .predictors import LmsPredictor, RlsPredictor, Step

_THESIS_ENERGY = 5  # its steps are for 4-PAM
OPTIMAL = ("fepll-mmse", "fepll-zf")


@dataclass(frozen=True)
class Choice:
    """``power`` is that of the signal's energy in the update, by which ``step`` scales."""

    make: Callable[..., BlindBaseline]
    taps: int
    step: float
    power: int = 1

    def step_for(self, taps: int, energy: float) -> float:
        return self.step * min(1, self.taps / taps) * (_THESIS_ENERGY / energy) ** self.power


def _fixed_steps(p: FepllParams, step: float) -> tuple[Step, Step, Step]:
    return Step.fixed(step), Step.fixed(0.02 / p.signal.pam.energy), Step.fixed(7e-4)


def _lms(p: FepllParams) -> BlindBaseline:
    if not p.variable_step:
        return LmsPredictor(p, _fixed_steps(p, p.step))
    scale = _THESIS_ENERGY / p.signal.pam.energy
    filter_step = Step(p.step, 10 * p.step, 0.05 * p.step)
    gain_step = Step(2.25e-4 * scale, 1.8e-3 * scale, 1e-5 * scale)
    return LmsPredictor(p, (filter_step, gain_step, Step(5e-5, 9e-4, 8e-5)))


def _linear(p: FepllParams) -> BlindBaseline:
    return LmsPredictor(p, _fixed_steps(p, p.step), widely_linear=False)


def _held(p: FepllParams, optimum: Predictor) -> BlindBaseline:
    """Only the gain and the phase adapt."""
    return LmsPredictor(p, _fixed_steps(p, 0), start=optimum)


def _bussgang(function: str, step: float, power: int = 1) -> tuple[str, Choice]:
    return function, Choice(partial(Bussgang, function=function), 25, step, power)


CHOICES = dict(
    [
        ("fepll-lms", Choice(_lms, 5, 1.2e-4)),
        ("fepll-rls", Choice(RlsPredictor, 5, 1.2e-4)),
        ("fepll-bank", Choice(PredictorBank, 6, 1e-4)),
        *((name, Choice(_held, 5, 1.2e-4)) for name in OPTIMAL),
        ("fepl", Choice(_linear, 37, 3.8e-4)),
        _bussgang("sato", 4.5e-4),
        _bussgang("cma", 6.2e-5, power=2),
        _bussgang("real-cma", 6.2e-5, power=2),
        _bussgang("benveniste-goursat-ruget", 4.5e-4),
        _bussgang("benveniste-goursat", 5e-4),
        _bussgang("stop-and-go", 5e-4),
    ]
)
