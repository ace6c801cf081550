"""Holding hardware to the bit-true model while errors are counted."""

import functools
from collections.abc import Mapping

import numpy as np

from ..core import FIXED, CoreParams, Engines
from ..errors import CheckFailed
from ..link import Outcome
from ..ports import Beats, LooseBeats

_MODELS = ("float", "fixed")


def held_to_model(engines: Engines) -> Engines:
    """Hardware whose every output is compared with the bit-true model's. Models stay as they are.

    Error counts alone would miss a fault that changes no decision.
    """
    if engines.kind in _MODELS:
        return engines
    return Engines(engines.kind, functools.partial(_Compared, engines))


class _Compared:
    def __init__(self, hardware: Engines, params: CoreParams) -> None:
        self._name = f"The {hardware.kind} engine of {params.core}"
        self._hardware, self._model = hardware.make(params), FIXED.make(params)

    def reset(self) -> None:
        self._hardware.reset()
        self._model.reset()

    def process(self, beats: LooseBeats) -> Beats:
        got, expected = self._hardware.process(beats), self._model.process(beats)
        for field, values in expected.items():
            if difference := _first_difference(got[field], values):
                raise CheckFailed(
                    f"{self._name} differs from its bit-true model: `{field}` {difference}."
                )
        return got


def _first_difference(got: np.ndarray, expected: np.ndarray) -> str | None:
    if len(got) != len(expected):
        return f"has {len(got)} beats, not {len(expected)}"
    if np.array_equal(got, expected):
        return None
    beat = np.argwhere(got != expected)[0, 0]
    return f"is {got[beat].tolist()} in output beat {beat}, not {expected[beat].tolist()}"


def require_equal_errors(outcomes: Mapping[str, Outcome]) -> None:
    """A link may reach ``fixed`` by a faster path than it reaches hardware, so compare ends too."""
    model = outcomes.get("fixed")
    for kind, outcome in outcomes.items():
        if model and kind not in _MODELS and not np.array_equal(outcome.errors, model.errors):
            frame = np.flatnonzero(outcome.errors != model.errors)[0]
            raise CheckFailed(
                f"The {kind} engine differs from the bit-true model: it counts"
                f" {outcome.errors[frame]} errors in frame {frame}, not {model.errors[frame]}."
            )
