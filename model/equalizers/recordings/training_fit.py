"""What a training sequence tells by least squares: where it lies, a filter, and the channel."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...offair.filters import fast_length
from .alphabet import Alphabet

PATH_REACH = 8  # symbols to each side of the strongest path
_MOST_ROWS = 1024
_RIDGE = 1e-2  # of a symbol's power
_EXACT_ENOUGH = 0.02  # of the power; a short training may by chance match elsewhere more exactly
_NEARLY_AS_GOOD = 0.9
_PATH_COST, _DISTANCE_COST = 3.0, 0.5  # nats that a path must explain: each, and for each symbol
_PATHS_TRIED = 5
_OFFSET_COST = 6.0  # nats, beyond those that the search itself costs
_LEAST_NOISE = 1e-4  # of the power


@dataclass(frozen=True)
class Lesson:
    """Samples beside their symbols: row n holds symbol n's strongest path. 0 is not known."""

    samples: np.ndarray  # a row for each symbol
    symbols: np.ndarray

    def reversed(self) -> "Lesson":
        return Lesson(np.flip(self.samples), self.symbols[::-1])


def locate(
    samples: np.ndarray, training: np.ndarray, expected: int, offsets: np.ndarray | None
) -> tuple[int, float]:
    """Where in ``samples`` the training's strongest path starts, and the carrier's offset.

    The offset is one of ``offsets``, or with None any. Of places about as good, such as the
    repeats of a training sequence, the one nearest to ``expected`` wins.
    """
    windows, count = sliding_window_view(samples, len(training)), len(training)
    if offsets is None:
        offsets = 2 * np.pi * np.fft.fftfreq(fast_length(8 * count))
        sums = np.asarray(fft.fft(windows * training.conj(), len(offsets)))
    else:
        sums = windows @ (training.conj() * np.exp(-1j * np.outer(offsets, np.arange(count)))).T
    energies = np.convolve(np.abs(samples) ** 2, np.ones(count), "valid")
    shares = np.abs(sums) ** 2 / (energies[:, None] * np.vdot(training, training).real + 1e-30)
    nats = -count * np.log(1 - shares + _EXACT_ENOUGH)
    column = int(np.argmax(nats.max(axis=0) - (offsets != 0) * (np.log(count) + _OFFSET_COST)))
    good = np.flatnonzero(shares[:, column] >= _NEARLY_AS_GOOD * shares[:, column].max())
    return int(good[np.abs(good - expected).argmin()]), float(offsets[column])


@dataclass(frozen=True)
class Filter:
    """A widely-linear filter, whose output for symbol n ends on row ``n + delay``."""

    weights: np.ndarray
    delay: int
    mse: float  # on symbols left out of the fit

    def apply(self, samples: np.ndarray) -> np.ndarray:
        span = len(self.weights) // (2 * samples.shape[1])
        return _regressors(samples, span)[self.delay + 2 * span :][: len(samples)] @ self.weights


def _regressors(samples: np.ndarray, span: int) -> np.ndarray:
    """Row ``n + 2 span`` has the rails of the ``span`` rows that end at n, or zeros."""
    rails = np.pad(samples.astype(complex), ((3 * span - 1, span + 2), (0, 0))).view(np.float64)
    return sliding_window_view(rails.ravel(), span * rails.shape[1])[:: rails.shape[1]]


def best_filter(lesson: Lesson, span: int, feedback: int = 0) -> Filter:
    """Over ``span`` rows, at the delay where it best predicts each symbol left out of the fit.

    ``feedback`` past symbols help to choose the delay, but their weights are not kept.
    """
    rows = np.flatnonzero(lesson.symbols)[:_MOST_ROWS]
    wanted, energy = lesson.symbols[rows], np.mean(np.abs(lesson.symbols[rows]) ** 2)
    past = np.pad(np.real(lesson.symbols), (feedback, 0))[rows[:, None] + np.arange(feedback)]
    regressors, filters = _regressors(lesson.samples[: rows[-1] + span + 2], span), []
    for delay in range(-2, span + 2):
        x = np.hstack([regressors[rows + delay + 2 * span], past])
        projected = x @ np.linalg.inv(x.T @ x + _RIDGE * energy * np.eye(x.shape[1]))
        weights, leverage = wanted @ projected, np.einsum("ij,ij->i", x, projected)
        mse = float(np.mean(np.abs((wanted - x @ weights) / (1 - leverage)) ** 2))
        filters.append(Filter(weights[: x.shape[1] - feedback], delay, mse))
    return min(filters, key=lambda each: each.mse)


@dataclass(frozen=True)
class Channel:
    """``paths`` has a row for each delay from ``-PATH_REACH`` on, most of them 0."""

    paths: np.ndarray
    noise: float  # in each sample
    evidence: float  # nats by which it explains the samples better than no signal at all

    @property
    def length(self) -> int:
        """In symbols, from its first path to its last."""
        return int(np.ptp(np.flatnonzero(self.paths.any(axis=1)))) + 1

    def received(self, symbols: np.ndarray) -> np.ndarray:
        """With no noise."""
        return np.column_stack([np.convolve(symbols, each, "same") for each in self.paths.T])

    def lesson(self, alphabet: Alphabet, count: int) -> Lesson:
        """Random symbols as they would arrive. Always the same, so that results repeat."""
        rng = np.random.default_rng(0)
        symbols = rng.choice(alphabet.points, count)
        samples = self.received(symbols)
        noise = rng.standard_normal((2, *samples.shape))
        white = (noise[0] + 1j * noise[1]) / np.sqrt(2) if np.imag(self.paths).any() else noise[0]
        return Lesson(samples + np.sqrt(self.noise) * white, symbols)


def fit_channel(
    samples: np.ndarray, mean: np.ndarray, variance: np.ndarray, rows: range
) -> Channel:
    """Over ``rows``, given each symbol's mean and variance. A path is added only while it pays.

    With as few as 26 symbols this is far steadier than fitting the filter itself.
    """
    size = 2 * PATH_REACH + 1
    symbols, doubts = (
        sliding_window_view(np.pad(each, PATH_REACH), size)[rows.start : rows.stop, ::-1]
        for each in (mean, variance)
    )
    x = samples[rows.start : rows.stop]
    gram = symbols.conj().T @ symbols + np.diag(doubts.sum(axis=0) + 1e-9)
    sums, energy = symbols.conj().T @ x, np.vdot(x, x).real + 1e-30
    sure = np.sum(np.abs(symbols[:, PATH_REACH]) ** 2) / gram[PATH_REACH, PATH_REACH].real
    observations = x.size * sure * (1 if np.imag(x).any() else 0.5)

    def solved(used: list[int]) -> tuple[np.ndarray, float, float]:
        paths = np.linalg.solve(gram[np.ix_(used, used)], sums[used])
        left = max(energy - np.vdot(sums[used], paths).real, _LEAST_NOISE * energy)
        costs = [_PATH_COST + x.shape[1] - 1 + _DISTANCE_COST * abs(n - PATH_REACH) for n in used]
        return paths, left, observations * np.log(energy / left) - sum(costs)

    used = [PATH_REACH]
    while len(used) < min(size, len(x) // 3):
        unexplained = np.linalg.norm(sums - gram[:, used] @ solved(used)[0], axis=1)
        likeliest = [int(n) for n in np.argsort(-unexplained) if n not in used][:_PATHS_TRIED]
        longer = max(([*used, n] for n in likeliest), key=lambda each: solved(each)[2])
        if solved(longer)[2] <= solved(used)[2]:
            break
        used = longer
    paths = np.zeros((size, x.shape[1]), complex)
    paths[used], left, evidence = solved(used)
    return Channel(paths, left / (max(len(x) - len(used), 1) * x.shape[1]), float(evidence))
