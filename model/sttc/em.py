"""Expectation-maximisation receivers for a MIMO channel with memory that holds for a frame.

    x_j(k) = s(k)^T h_j + noise,    s(k) = both antennas' last ``taps`` symbols

Each iteration estimates the taps from the moments of s(k), detects, and estimates the noise
(R. D. Souza, 2003, chapter 4). Arrays have frames on their first axis.
"""

import functools
from dataclasses import dataclass

import numpy as np

from ..interleavers import block_interleaver
from .codes import ANTENNAS, SpaceTimeCode, behind_channel, delay_lines
from .frames import Frame, edge_posteriors, independent, marginals, normalised
from .likelihoods import likelihoods, rails

_PILOT_DRAWS = 500
_PILOT_PERIOD = 64
_LEAST_NOISE = 1e-12


@dataclass(frozen=True)
class Channel:
    """``taps`` are (frames, antennas * taps, rx), and ``n0`` (frames,)."""

    taps: np.ndarray
    n0: np.ndarray


@dataclass(frozen=True)
class Beliefs:
    """``mean`` is E[s(k)] at each step, and ``gram`` the sum of E[conj(s) s^T] over the steps."""

    mean: np.ndarray
    gram: np.ndarray


def estimate_taps(samples: np.ndarray, beliefs: Beliefs, n0: np.ndarray) -> np.ndarray:
    """The MAP estimate, for independent taps that share unit power on each path."""
    size = beliefs.mean.shape[-1]
    prior = n0[:, None, None] * (size // ANTENNAS) * np.eye(size)
    return np.linalg.solve(beliefs.gram + prior, _adjoint(beliefs.mean) @ samples)


def estimate_noise(samples: np.ndarray, beliefs: Beliefs, taps: np.ndarray) -> np.ndarray:
    return _power(samples - beliefs.mean @ taps) + _LEAST_NOISE


def pilot_beliefs(symbols: np.ndarray, taps: int) -> Beliefs:
    """From ``symbols`` that are 0 where unknown. Only wholly known steps count."""
    unknown = delay_lines(symbols == 0, taps).any(axis=-1, keepdims=True)
    mean = delay_lines(symbols, taps) * ~unknown
    return Beliefs(mean, _adjoint(mean) @ mean)


@functools.lru_cache(maxsize=32)
def best_pilots(code: SpaceTimeCode, count: int, taps: int, columns: int) -> np.ndarray:
    """Of many drawn sequences, the one that estimates the taps best.

    The code repeats one antenna's symbol on the other, so a careless one leaves taps unseen.
    """
    drawn = np.random.default_rng(0).integers(0, code.order, (_PILOT_DRAWS, _PILOT_PERIOD))
    judged = min(count, _PILOT_PERIOD)
    symbols = code.symbols(code.trellis.output[code.trellis.walk(drawn[:, :judged])])
    symbols = np.pad(symbols, ((0, 0), (0, 2 * columns), (0, 0)))  # payload between the pilots
    sent = block_interleaver(symbols.shape[1], columns).interleave(symbols, axis=1)
    strengths = np.linalg.eigvalsh(pilot_beliefs(sent, taps).gram)
    errors = (1 / (strengths + 1e-3)).sum(axis=1)
    return np.resize(drawn[errors.round(6).argmin()], count)


class EmReceiver:
    """On the supertrellis of code and channel or, if ``separate``, on a trellis for each."""

    def __init__(self, frame: Frame, taps: int, separate: bool) -> None:
        self.frame, self.taps = frame, taps
        self.trellis = behind_channel(frame.code.pairs if separate else frame.code.trellis, taps)
        self._lines = frame.code.symbols(self.trellis.output)
        self._sent = delay_lines(np.ones((frame.steps, ANTENNAS)), taps)
        self._detect = self._detect_separately if separate else self._detect_jointly

    def receive(
        self, samples: np.ndarray, iterations: int, known: Channel | None = None
    ) -> tuple[np.ndarray, Channel]:
        """The bits and the channel, from ``samples`` (frames, steps, rx)."""
        beliefs = pilot_beliefs(self.frame.pilot_symbols, self.taps)
        n0 = _power(samples) / 2 + _LEAST_NOISE
        priors = np.repeat(self.frame.pilot_priors[None], len(samples), axis=0)
        while True:
            channel = known or Channel(estimate_taps(samples, beliefs, n0), n0)
            inputs, beliefs = self._detect(self._likelihoods(samples, channel), priors)
            n0 = estimate_noise(samples, beliefs, channel.taps)
            if (iterations := iterations - 1) <= 0:
                return self.frame.decide(inputs), Channel(channel.taps, n0)

    def _likelihoods(self, samples: np.ndarray, channel: Channel) -> np.ndarray:
        # State 0 holds symbols of 1 where there was silence: add the echoes they would have left.
        echoes = (1 - self._sent) @ channel.taps
        means = channel.taps.transpose(0, 2, 1) @ self._lines.T
        return likelihoods(samples + echoes, rails(means), channel.n0)

    def _detect_jointly(self, weights: np.ndarray, _: np.ndarray) -> tuple[np.ndarray, Beliefs]:
        """One pass over the supertrellis, whose posteriors give both moments exactly."""
        weights *= self.frame.allowed[:, self.trellis.input]
        edges = edge_posteriors(self.trellis, weights)
        mean = (edges @ self._lines.view(np.float64)).view(np.complex128) * self._sent
        full = self.taps - 1  # the first step with nothing of the silence in it
        gram = _weighted_gram(self._lines, edges[:, full:].sum(axis=1))
        for step, sent in enumerate(self._sent[:full]):
            gram += _weighted_gram(self._lines * sent, edges[:, step])
        return marginals(edges, self.trellis.input, self.trellis.inputs), Beliefs(mean, gram)

    def _detect_separately(
        self, weights: np.ndarray, priors: np.ndarray
    ) -> tuple[np.ndarray, Beliefs]:
        """Equalizer, then decoder, trading each antenna's extrinsics. Updates ``priors``."""
        code = self.frame.code
        by_input = weights.reshape(*weights.shape[:2], -1, self.trellis.inputs)
        by_input *= independent(priors)[:, :, None]
        edges = edge_posteriors(self.trellis, weights)
        detected = marginals(edges, code.pairs.output[self.trellis.input], code.order)
        detected = normalised(detected / priors)
        pairs, inputs = self.frame.decode(independent(detected))
        decoded = marginals(pairs, code.pairs.output, code.order)
        priors[:] = normalised(decoded / detected)

        mean = delay_lines(decoded @ code.symbols(np.arange(code.order)), self.taps)
        gram, diagonal = _adjoint(mean) @ mean, np.arange(mean.shape[-1])
        gram[:, diagonal, diagonal] = self._sent.sum(axis=0)
        return inputs, Beliefs(mean, gram)


def _weighted_gram(lines: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (_adjoint(lines) * weights[:, None]) @ lines


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def _power(samples: np.ndarray) -> np.ndarray:
    return (np.abs(samples) ** 2).mean(axis=(1, 2))
