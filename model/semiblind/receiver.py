"""The turbo equalizer that estimates its channel by Baum-Welch (R. D. Souza, 2003, chapter 2).

A start-up phase has only the known bits as priors. In the joint phase the estimator and the two
decoders take turns. Nothing here sees the bits that were sent.
"""

from dataclasses import dataclass

import numpy as np

from ..core import Engine
from .equalizers import Equalizer, last_of
from .estimator import Estimate
from .frames import Frame

_SETTLED = 1e-3  # start-up ends when the means move by less than this share of their size
_SIGN_TEST_ITERATIONS = 3


@dataclass
class Decoding:
    """The joint phase so far. Each decoder's extrinsics lie in the order of the channel."""

    estimate: Estimate
    extrinsics: np.ndarray
    bits: np.ndarray
    iterations: int = 0
    agreed: bool = False

    @property
    def confidence(self) -> float:
        return float(np.abs(self.extrinsics.sum(axis=0)).mean())


@dataclass(frozen=True)
class Receiver:
    """Unless it ``adapts``, it keeps the estimate that it is given."""

    frame: Frame
    equalizer: Equalizer
    decoder: Engine
    linear: bool
    adapts: bool = True

    def start_up(self, samples: np.ndarray, first: Estimate, iterations: int) -> list[Estimate]:
        """``first``, and the estimate after each iteration."""
        estimates = [first]
        for _ in range(iterations):
            old = estimates[-1]
            estimates.append(new := self._equalize(samples, self.frame.priors, old)[1])
            if np.linalg.norm(new.means - old.means) < _SETTLED * np.linalg.norm(new.means):
                break
        return estimates

    def decode(self, samples: np.ndarray, estimate: Estimate, iterations: int) -> Decoding:
        """Iterate until three decoder passes in a row decide alike, or ``iterations`` times."""
        bits = np.full(self.frame.k, -1, np.int8)
        begun = Decoding(estimate, np.zeros((2, len(samples))), bits)
        return self._continue(samples, begun, iterations)

    def decode_either_sign(
        self, samples: np.ndarray, estimate: Estimate, iterations: int
    ) -> Decoding:
        """Without pilots the sign is open: try both, and go on with the more confident."""
        trial = min(iterations, _SIGN_TEST_ITERATIONS)
        tries = [self.decode(samples, each, trial) for each in (estimate, estimate.negated())]
        dropped, kept = sorted(tries, key=lambda each: each.confidence)
        self._continue(samples, kept, iterations).iterations += dropped.iterations
        return kept

    def _continue(self, samples: np.ndarray, state: Decoding, iterations: int) -> Decoding:
        frame = self.frame
        while state.iterations < iterations and not state.agreed:
            priors = self._clamped(state.extrinsics[0] + state.extrinsics[1])
            detected, state.estimate = self._equalize(samples, priors, state.estimate)
            first = self._decode_one(0, detected, state.extrinsics)
            second = frame.code.interleaver.deinterleave(
                self._decode_one(1, detected, state.extrinsics)
            )
            first, second = first[len(frame.pilots) :], second[len(frame.pilots) :]
            state.agreed = np.array_equal(state.bits, first) and np.array_equal(first, second)
            state.bits, state.iterations = second, state.iterations + 1
        return state

    def _equalize(
        self, samples: np.ndarray, priors: np.ndarray, estimate: Estimate
    ) -> tuple[np.ndarray, Estimate]:
        detected, edges = self.equalizer(samples, priors, estimate)
        return detected, estimate.updated(samples, edges, self.linear) if self.adapts else estimate

    def _decode_one(self, which: int, detected: np.ndarray, extrinsics: np.ndarray) -> np.ndarray:
        """One decoder's decisions, in its own order. Its row of ``extrinsics`` is replaced."""
        systematic, parity = self.frame.places[which]
        llrs = self._clamped(detected + extrinsics[1 - which])
        # The systematic bit is the input bit, and the prior's word is the wider.
        soft = np.column_stack([np.zeros(len(parity)), llrs[parity]])
        found = self.decoder.process(
            {"prior": llrs[systematic], "soft": soft, "last": last_of(len(parity))}
        )
        extrinsics[which, systematic] = found["extrinsic"]
        extrinsics[which, parity] = found["code_extrinsic"][:, 1]
        return found["bit"][: self.frame.code.k]

    def _clamped(self, llrs: np.ndarray) -> np.ndarray:
        return np.where(self.frame.priors, self.frame.priors, llrs)
