"""Doing no harm: block by block, the better of the equalizer's output and its input."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...offair.filters import limited
from .alphabet import Alphabet

_BLOCK = 384  # symbols, or up to twice as many
_SILENT_BELOW = 0.1  # of the symbols' power
_CLICK_FROM = 4  # times their RMS
_SAME_SYMBOLS = 0.8  # a correlation that only a mild channel gives
_OTHER_PHASE = 0.85  # of the misfit, for which the phase may jump
_BY_CHANCE = 0.95  # of the misfit: so much a blind filter gains on noise alone


def blocks(count: int, *, short_first: bool = False) -> Iterator[slice]:
    """With ``short_first``, a short burst at the start is not judged with what follows it."""
    edges = np.linspace(0, count, max(count // _BLOCK, 1) + 1).astype(int).tolist()
    if short_first:
        edges[1:1] = [edge for edge in (_BLOCK // 4, _BLOCK // 2) if 3 * edge < 2 * edges[1]]
    return itertools.starmap(slice, itertools.pairwise(edges))


def audible(samples: np.ndarray, alphabet: Alphabet) -> np.ndarray:
    """Where levelled ``samples`` hold a signal."""
    powers = np.abs(samples.reshape(len(samples), -1)) ** 2
    return uniform_filter1d(powers.mean(axis=1), 32) > _SILENT_BELOW * alphabet.energy


def without_clicks(samples: np.ndarray, alphabet: Alphabet) -> np.ndarray:
    """Of levelled samples."""
    return limited(samples, _CLICK_FROM * math.sqrt(alphabet.energy))


def correlation(first: np.ndarray, second: np.ndarray) -> complex:
    """Of magnitude 1 at most; its angle turns ``first`` onto ``second``."""
    sizes = np.linalg.norm(first) * np.linalg.norm(second)
    return complex(np.vdot(first, second) / (sizes + 1e-30))


@dataclass
class ErrorRatio:
    """The modulation error ratio of all that has been added."""

    signal: float = 0.0
    error: float = 0.0

    def add(self, soft: np.ndarray, alphabet: Alphabet) -> None:
        decided = alphabet.nearest(soft)
        self.signal += np.vdot(decided, decided).real
        self.error += np.vdot(soft - decided, soft - decided).real

    @property
    def decibels(self) -> float | None:
        return 10 * math.log10(self.signal / max(self.error, 1e-30)) if self.signal else None


@dataclass(frozen=True)
class Choice:
    soft: np.ndarray  # what was chosen
    plain: np.ndarray  # the input at its best gain and phase
    equalizer_misfit: float  # 1 if there was no output to judge


class Fallback:
    """Chooses for one block after another, so that the sign does not change with the choice.

    A ``gain`` comes from training, and then the equalizer's sign is right. Otherwise that sign is
    turned to the input's. A ``trusted`` equalizer gives way only to an open eye: between two
    closed ones, the distance to the nearest symbol cannot tell.
    """

    def __init__(
        self, alphabet: Alphabet, gain: complex | None = None, *, trusted: bool = False
    ) -> None:
        self._alphabet, self._is_blind, self.trusted = alphabet, gain is None, trusted
        self._gain, self._turn, self._gave_input = gain or 1 + 0j, 1, True
        self.input_symbols = 0

    def choose(self, equalized: np.ndarray | None, samples: np.ndarray) -> Choice:
        """``samples`` are levelled, and hold each symbol's strongest path."""
        alphabet, heard = self._alphabet, audible(samples, self._alphabet)
        is_silent = np.count_nonzero(heard) < min(len(heard), 16)
        heard |= is_silent
        misfit = 1.0 if equalized is None else alphabet.misfit(equalized[heard])
        is_open = misfit < alphabet.open_misfit
        if equalized is not None and is_open:
            # At another phase the input may be open too, but on another path and so another symbol.
            turns = alphabet.turns * np.exp(1j * np.angle(np.vdot(samples, equalized)))
            self._gain = abs(self._gain) * turns[np.argmax(np.real(turns.conj() * self._gain))]
        if not is_silent:
            self._gain = self._best_gain(samples[heard], may_search=not is_open)
        plain = alphabet.projected(self._gain * samples)
        if equalized is not None:
            equalized, plain = self._with_one_sign(equalized, plain, heard)
            if self._is_better(equalized[heard], misfit, plain[heard]):
                phase = np.angle(np.vdot(samples, equalized))
                self._gain, self._gave_input = abs(self._gain) * np.exp(1j * phase), False
                return Choice(equalized, plain, misfit)
        self.input_symbols += len(plain)
        self._gave_input = True
        return Choice(plain, plain, misfit)

    def _best_gain(self, samples: np.ndarray, *, may_search: bool) -> complex:
        """By decisions, from the phase of the last gain or from others near it."""
        alphabet, order = self._alphabet, self._alphabet.symmetry
        gain = np.exp(1j * np.angle(self._gain))
        soft = alphabet.projected(gain * samples)
        if may_search and alphabet.misfit(soft) > alphabet.open_misfit:
            raised = np.vdot(np.sum((gain * samples) ** order), np.sum(alphabet.points**order))
            turns = np.exp(1j * np.array([np.angle(raised), -np.pi / 2, np.pi / 2]) / order)
            best = min((alphabet.projected(gain * t * samples) for t in turns), key=alphabet.misfit)
            soft = best if alphabet.misfit(best) < _OTHER_PHASE * alphabet.misfit(soft) else soft
        soft = soft * np.sqrt(alphabet.energy * len(soft) / (np.vdot(soft, soft).real + 1e-30))
        # Least squares, which for real symbols is on the real part alone.
        power = (1 + 1e-6) * np.vdot(samples, samples).real
        square, rails = (0, 1) if alphabet.is_complex else (np.sum(samples**2), 2)
        for _ in range(2):
            match = rails * np.vdot(samples, alphabet.nearest(soft))
            gain = (power * match - np.conj(square * match)) / (power**2 - abs(square) ** 2)
            soft = alphabet.projected(gain * samples)
        return gain

    def _with_one_sign(
        self, equalized: np.ndarray, plain: np.ndarray, heard: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        likeness, turns = correlation(equalized[heard], plain[heard]), self._alphabet.turns
        turn = turns[np.argmax(np.real(likeness * turns.conj()))]
        if self._is_blind:
            if self._gave_input or abs(likeness) > _SAME_SYMBOLS:
                self._turn = turn
            return equalized * self._turn, plain
        if abs(likeness) > _SAME_SYMBOLS:
            self._gain, plain = self._gain / turn, plain / turn
        return equalized, plain

    def _is_better(self, equalized: np.ndarray, misfit: float, plain: np.ndarray) -> bool:
        alphabet = self._alphabet
        plain_misfit = alphabet.misfit(plain)
        if plain_misfit > alphabet.open_misfit:
            return self.trusted or misfit < plain_misfit * (_BY_CHANCE if self._is_blind else 1)
        if misfit >= plain_misfit:
            return False
        if plain_misfit > alphabet.wide_open_misfit:
            return True
        # A filter that has settled on an idle pattern looks clean, and spoils the frame after it.
        decided = alphabet.nearest(plain)
        sure = np.abs(plain - decided) < alphabet.half_spacing / 2
        return not np.any(np.abs(alphabet.nearest(equalized) - decided)[sure] > 1e-6)
