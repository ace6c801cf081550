"""Judging a blind equalizer, whose sign and delay are not known beforehand."""

import numpy as np

EYE_OPEN_MSE = 0.25  # with levels ±1, ±3 and so on


def sign_and_delay(y: np.ndarray, symbols: np.ndarray, first: int, longest: int) -> tuple[int, int]:
    """The sign, and the delay up to ``longest``, with which ``y[first:]`` best fits ``symbols``."""
    padded = np.pad(symbols[: len(y)], (longest, 0))[first:]
    fits = np.correlate(padded, y[first:])[::-1]
    delay = int(np.argmax(np.abs(fits)))
    return (1 if fits[delay] >= 0 else -1), delay


def quarter_turn_and_delay(
    y: np.ndarray, symbols: np.ndarray, first: int, longest: int
) -> tuple[complex, int]:
    """:func:`sign_and_delay` for complex symbols: the power of j by which to multiply ``y``."""
    padded = np.pad(symbols[: len(y)], (longest, 0))[first:]
    fits = np.correlate(padded, y[first:])[::-1]
    delay = int(np.argmax(np.abs(fits)))
    return 1j ** round(np.angle(fits[delay]) / (np.pi / 2)), delay


def lock_tallies(locked: np.ndarray, settling: int) -> dict[str, int]:
    """Whether a run with these flags never locked, or was slow to: then another might not."""
    # By the majority, so that a flag which flickers up on a closed eye is not taken for lock.
    unlocked = locked[settling:].mean() < 0.5
    early = locked[settling // 4 : settling // 2]
    slow = unlocked or 2 * np.count_nonzero(early) <= len(early)
    return {"runs": 1, "unlocked_runs": int(unlocked)} | ({"slow_runs": 1} if slow else {})


def squared_errors(y: np.ndarray, symbols: np.ndarray, first: int, longest: int) -> np.ndarray:
    """Of every output, with the sign and delay that hold from ``first`` on."""
    sign, delay = sign_and_delay(y, symbols, first, longest)
    return (sign * y - np.pad(symbols, (delay, 0))[: len(y)]) ** 2


def smoothed(curve: np.ndarray, window: int) -> np.ndarray:
    """A centred running mean, shorter at the two ends."""
    ones = np.ones(min(window, len(curve)))
    return np.convolve(curve, ones, "same") / np.convolve(np.ones(len(curve)), ones, "same")


def settled_at(curve: np.ndarray, level: float = EYE_OPEN_MSE) -> int | None:
    """The symbol from which ``curve`` stays below ``level``, if it ends below."""
    above = np.flatnonzero(curve >= level)
    first = int(above[-1]) + 1 if len(above) else 0
    return first if first < len(curve) else None
