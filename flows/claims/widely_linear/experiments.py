"""The thesis's test signal and further channels, and learning curves over many runs."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ....model.channels.dispersive import CHANNELS
from ....model.constellations.modulation import MODULATIONS
from ....model.core import Engine
from ....model.equalizers.links.dispersive import through_channel
from ....model.equalizers.links.scoring import EYE_OPEN_MSE, settled_at, smoothed
from ....model.equalizers.params.signals import as_rails
from ..estimates import NEVER, Estimate, resampled
from ..lab import Lab
from ..verdicts import Check, below

PAM = MODULATIONS["4pam"]
NOISE_RATIO = 1e-3
_GROUPS = 10
_WINDOW = 25  # symbols over which a curve is smoothed

_CHANNELS = CHANNELS | {
    "offset-qam": (0.603, 0.3194 - 0.181j, 0.131 + 0.1368j, -0.3484 - 0.271j, 0.517 + 0.0615j),
    "theory-1": (0.495 + 0.155j, 0.477 + 0.040j, 0.277 - 0.411j, -0.346 + 0.044j, 0.324 + 0.174j),
    "theory-2": (
        *(0.6394 - 0.1598j, 0.4715 + 0.1199j, 0.0519 - 0.0775j),
        *(-0.3257 + 0.3372j, 0.2587 - 0.1580j, -0.0527 + 0.0760j),
    ),
    "split-1": (0.601, 0.6309 - 0.2403j, 0.355 + 0.024j, -0.0348 - 0.047j, 0.156 - 0.1706j),
    "split-2": (
        *(0.3921 + 0.3921j, 0.0392 + 0.745j, 0.051 + 0.2548j),
        *(0.132 + 0.136j, 0.1068 + 0.1129j, 0.0423 + 0.0819j),
    ),
    "h1": (0.5832 + 0.2187j, 0.0073 + 0.3353j, 0.2781 - 0.5509j, 0.1768 - 0.2959j),
    "h2": (0.5218 - 0.1648j, 0.2197 + 0.2746j, 0.1373, 0.1098 - 0.6591j, 0.0549 - 0.3295j),
    "h3": (0.7553 - 0.1888j, 0.3588 + 0.1700j, 0.1907 - 0.3857j, 0.0328 - 0.2235j),
    "bank-1": (
        *(0.4133 + 0.4724j, 0.2952 + 0.4133j, 0.3543 - 0.3897j),
        *(0.1181 + 0.1771j, -0.1181 + 0.1063j),
    ),
    "bank-2": (
        *(0.6950 - 0.0695j, 0.1286 + 0.2328j, 0.3708 - 0.4688j),
        *(0.1078 - 0.2168j, 0.1136 - 0.1119j),
    ),
    # Table 4.7 drops the j of the first tap.
    "bank-3": (
        *(0.2783 - 0.2087j, 0.3478 - 0.2783j, 0.5218 + 0.3478j),
        *(-0.3478 - 0.2609j, 0.1739 + 0.2609j),
    ),
}


def channel(name: str) -> np.ndarray:
    return np.array(_CHANNELS[name], np.complex128)


def received(
    waveform: np.ndarray, name: str, rng: np.random.Generator, snr_db: float = 30
) -> np.ndarray:
    taps = channel(name)
    n0 = PAM.energy * float(np.linalg.norm(taps)) ** 2 * 10 ** (-snr_db / 10)
    return through_channel(waveform, taps, n0, rng)


def ensemble(lab: Lab, runs: int, run: Callable[[np.random.Generator], np.ndarray]) -> np.ndarray:
    """The means of ``run`` over ten equal groups of runs, whose spread gives the margins.

    Run n draws the same symbols and noise in every experiment.
    """

    def mean(numbers: np.ndarray) -> Any:
        return sum(run(lab.rng(n)) for n in numbers) / len(numbers)

    return np.array(lab.map(mean, np.split(np.arange(runs), _GROUPS)))


def trained_errors(
    engine: Engine, shift: float, samples: np.ndarray, wanted: np.ndarray, until: float = np.inf
) -> np.ndarray:
    """From symbol ``until`` on, the equalizer follows its own decisions."""
    train = np.arange(len(samples)) < until
    beats = as_rails(samples) | {"train": train, "step_shift": shift}
    return wanted - engine.process(beats | {"symbol": wanted})["y"]


def delayed(symbols: np.ndarray, delay: int) -> np.ndarray:
    return np.pad(symbols, (delay, 0))[: len(symbols)]


def smooth(groups: np.ndarray) -> np.ndarray:
    return np.array([smoothed(curve, _WINDOW) for curve in groups])


def decibels(power: Any) -> Any:
    return 10 * np.log10(power)


def mean_db(groups: np.ndarray) -> Estimate:
    return resampled(lambda means: decibels(means.mean()), groups.mean(axis=1))


def final_db(groups: np.ndarray) -> Estimate:
    """The mean of the last tenth."""
    return mean_db(groups[:, -groups.shape[1] // 10 :])


def settles(groups: np.ndarray) -> Estimate:
    """The symbol from which the mean curve shows an open eye."""

    def symbol(some: np.ndarray) -> int:
        found = settled_at(some.mean(axis=0))
        return some.shape[1] if found is None else found

    return NEVER if symbol(groups) == groups.shape[1] else resampled(symbol, groups)


def ends_open(groups: np.ndarray) -> Check:
    return below(final_db(groups), decibels(EYE_OPEN_MSE))


def draw_learning(axes: Any, curves: Mapping[str, np.ndarray], *, eye: bool = False) -> None:
    for label, groups in curves.items():
        style = {"color": "k", "ls": "--"} if label.startswith("theory") else {}
        axes.plot(decibels(groups.mean(axis=0)), label=label, lw=1, **style)
    if eye:
        axes.axhline(decibels(EYE_OPEN_MSE), color="0.3", ls=":", label="eye open")
    axes.set(xlabel="Symbols", ylabel="MSE at levels ±1, ±3 (dB)")
    axes.legend(fontsize="small")
