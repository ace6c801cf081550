"""The carrier's phase in symbols that still interfere with each other.

A constellation that looks the same after 1/M turn gives a line at M times the offset. The line is
first found, and then followed no more closely than the data justify: noise that is taken for
phase would cost the equalizer more than it can win back.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from .filters import fast_length, limited

_FEWEST_SYMBOLS = 32
_MOST_CLICKS = 12
_LAGS = 4  # of the products x[k] x[k - lag]; the channel 1, j has no line at lag 0
_CMA_TAPS, _CMA_ROUNDS = 11, 12
_RANGE = 0.45  # turns a symbol for the line; a pattern in the data puts false ones at 1/2
_FLOOR_BINS = 256
_HEARD = 9.0  # nats above what the highest of a search through noise reaches
_LAG_PENALTY = 2.7  # what each further lag adds to that
_SWEEP_STEP, _MOST_SWEEPS = 3, 200  # bins crossed in a segment
_GROUP = 8  # symbols that are summed once the line is found
_WINDOWS = (4, 8, 16, 32, 64, 128)  # groups
_WORTH = 4.0  # nats of likelihood by which a freer course of the phase must be better


@dataclass(frozen=True)
class Track:
    phase: np.ndarray  # at each symbol, up to a constant
    offset: float  # its slope where the signal is, in radians a symbol


def track_carrier(symbols: np.ndarray, symmetry: int, drift: float) -> Track | None:
    """None if no carrier is heard. ``symmetry`` is M: 2 for PAM, 4 for QAM and 8 for 8-PSK.

    ``drift`` is the fastest change of frequency to search for, in symbol rates a symbol.
    """
    if len(symbols) < _FEWEST_SYMBOLS or not (loud := np.sort(np.abs(symbols))[-_MOST_CLICKS]):
        return None
    symbols = limited(symbols, 2 * loud) / loud
    symbols = symbols / np.sqrt(np.mean(np.abs(symbols) ** 2))
    if symmetry == 2:
        height, trend = _find_line(lag_products(symbols), 2 * drift)
        if height < _HEARD:
            return None
        line = _squared_without_self_noise(symbols * np.exp(-0.5j * trend))
    else:
        lines = [_raised(each, symmetry) for each in (symbols, _constant_modulus(symbols))]
        found = [(*_find_line(line[None], symmetry * drift), line) for line in lines]
        height, trend, line = max(found, key=lambda each: each[0])
        if height < _HEARD:
            return None
        line = line * np.exp(-1j * trend)
    phase, presence = _followed(line, trend)
    slope = np.average(np.gradient(phase), weights=presence**2 + 1e-12)
    return Track((phase - phase[len(phase) // 2]) / symmetry, float(slope) / symmetry)


def lag_products(symbols: np.ndarray) -> np.ndarray:
    """A row for each lag. With real data, their means turn at twice the carrier's offset."""
    padded = np.pad(symbols, (_LAGS - 1, 0))
    return symbols * sliding_window_view(padded, len(symbols))[::-1]


def _find_line(rows: np.ndarray, drift: float) -> tuple[float, np.ndarray]:
    """The height of the rows' common line, in nats above noise's best, and its phase."""
    count = rows.shape[1]
    size, time = fast_length(2 * count), np.arange(count) / count - 0.5
    allowed = np.abs(np.fft.fftfreq(size)) < _RANGE

    rows = rows.astype(np.complex64)
    most = min(int(drift * count**2 / _SWEEP_STEP), _MOST_SWEEPS)
    sweeps = _SWEEP_STEP * np.arange(-most, most + 1)
    chirps = _chirps(count, most)
    peaks = (np.abs(np.asarray(fft.fft(rows[0] * chirps, size))) * allowed).max(axis=1)
    found = []
    for n in {most, int(peaks.argmax())}:
        power = np.abs(np.asarray(fft.fft(rows * chirps[n], size))) ** 2
        each, sweep = allowed * power / _floor(power), int(sweeps[n])
        together = np.maximum(each[0], each.sum(axis=0) - _LAG_PENALTY * (len(rows) - 1))
        chance = np.log(count * (len(sweeps) if sweep else 1)) + _WORTH * bool(sweep)
        turns = np.fft.fftfreq(size)[together.argmax()] * np.arange(count)
        found.append((float(together.max() - chance), np.pi * (sweep * time**2 + 2 * turns)))
    return max(found, key=lambda each: each[0])


@functools.lru_cache(maxsize=1)
def _chirps(count: int, most: int) -> np.ndarray:
    sweeps, time = _SWEEP_STEP * np.arange(-most, most + 1), np.arange(count) / count - 0.5
    bends = np.pi * np.outer(sweeps, time**2).astype(np.float32)
    return np.cos(bends) - 1j * np.sin(bends)


def _floor(power: np.ndarray) -> np.ndarray:
    """The mean power round each bin with its lines left out, and never far below that of all."""
    size = power.shape[-1]
    padded = np.pad(power, ((0, 0), (0, -size % _FLOOR_BINS)), "wrap")
    medians = np.sort(padded.reshape(len(power), -1, _FLOOR_BINS))[..., _FLOOR_BINS // 2] / np.log(
        2
    )
    local = medians.repeat(_FLOOR_BINS, axis=-1)[:, :size]
    # A noiseless line has no floor at all, and its rounding errors are not to count as lines.
    return np.maximum(local, 0.3 * power.mean(axis=-1, keepdims=True) + 1e-30)


def _squared_without_self_noise(symbols: np.ndarray) -> np.ndarray:
    """The Gaussian likelihood's term in the doubled phase, at each symbol.

    Some filters make real data real again, whatever the channel. This sums the squares of their
    outputs, so that the data themselves do not move its angle.
    """
    windows = sliding_window_view(np.pad(symbols, (_LAGS // 2, (_LAGS - 1) // 2)), _LAGS)
    both = np.hstack([windows, windows.conj()])
    windows = both[:, :_LAGS]
    covariance = both.T @ both.conj() / len(both) + 1e-3 * np.eye(2 * _LAGS)
    weights = -np.linalg.inv(covariance)[_LAGS:, :_LAGS]
    return np.sum(windows @ weights * windows, axis=1)


def _constant_modulus(symbols: np.ndarray) -> np.ndarray:
    """Equalized whatever the carrier does, by Shalvi and Weinstein's super-exponential method."""
    windows = sliding_window_view(np.pad(symbols, _CMA_TAPS // 2), _CMA_TAPS)
    adjoint = windows.conj().T / len(symbols)
    fit = np.linalg.solve(adjoint @ windows + 1e-4 * np.eye(_CMA_TAPS), adjoint)
    output = symbols
    for _ in range(_CMA_ROUNDS):
        output = windows @ (fit @ (output * (2 - np.abs(output) ** 2)))
        output /= np.sqrt(np.mean(np.abs(output) ** 2)) + 1e-30
    return output


def _raised(symbols: np.ndarray, symmetry: int) -> np.ndarray:
    """Weighted to the outer points, whose angle says most, but not so that a click wins."""
    return np.minimum(np.abs(symbols), 2) ** 4 * np.exp(1j * symmetry * np.angle(symbols))


def _followed(line: np.ndarray, trend: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The phase and the size of a ``line`` from which ``trend`` was taken.

    The phase is still, straight, bent or free, whichever is likeliest for its freedom.
    """
    places, time = np.arange(len(line)), np.linspace(-1, 1, len(line))
    groups = np.add.reduceat(line, places[::_GROUP])
    middles = np.minimum(places[::_GROUP] + (_GROUP - 1) / 2, len(line) - 1)
    group_time, sizes = np.interp(middles, places, time), np.abs(_running_mean(groups, 8))

    courses, fits = [-trend], [abs(np.sum(line * np.exp(1j * trend)))]
    for degree in (1, 2):
        coefficients, fit = _polynomial(groups, sizes, group_time, degree)
        courses.append(np.polyval(coefficients, time))
        fits.append(fit)
    fit, window = max((_foresight(groups, length), length) for length in _WINDOWS)
    free = np.unwrap(np.angle(_running_mean(groups, window)))
    courses.append(np.interp(places, middles, free))

    # A fit becomes a log-likelihood through the line's size over the noise across it.
    turned = groups * np.exp(-1j * free)
    noise = np.mean(np.imag(turned) ** 2) / (1 - 1.5 / window) + 1e-12
    likelihoods = np.array([*fits, fit]) * np.mean(np.real(turned)) / noise
    best = int(np.argmax(likelihoods - _WORTH * np.array([0, 1, 2, 2])))
    return trend + courses[best], np.interp(places, middles, sizes)


def _polynomial(
    groups: np.ndarray, sizes: np.ndarray, time: np.ndarray, degree: int
) -> tuple[np.ndarray, float]:
    """The one nearest to the groups' phase, by Newton's method from a constant, and its fit."""
    basis, coefficients = np.vander(time, degree + 1), np.zeros(degree + 1)
    coefficients[-1] = np.angle(groups.sum())
    inverse = np.linalg.inv(basis.T * sizes @ basis + 1e-9 * np.eye(degree + 1))
    for _ in range(5):
        coefficients += inverse @ (np.imag(groups * np.exp(-1j * (basis @ coefficients))) @ basis)
    return coefficients, float(abs(groups @ np.exp(-1j * (basis @ coefficients))))


@functools.cache
def _window(length: int) -> np.ndarray:
    window = np.hanning(length + 3)[1:-1]
    return window / window.sum()


def _running_mean(groups: np.ndarray, length: int) -> np.ndarray:
    return np.convolve(groups, _window(length))[length // 2 :][: len(groups)]


def _foresight(groups: np.ndarray, length: int) -> float:
    """How well a window predicts each group's phase from the others: noise against wander."""
    others = _running_mean(groups, length) - _window(length)[length // 2] * groups
    return float(np.vdot(others / (np.abs(others) + 1e-30), groups).real)
