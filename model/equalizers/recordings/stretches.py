"""Cutting a recording where a burst begins or ends, so that each part is equalized by itself."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ...offair.filters import limited
from .symbol_stream import Symbols

_BLOCK = 256  # symbols that are measured together
_BLOCKS_AT_ONCE = 256
_NEW_LEVEL = math.log(1.8)  # 5 dB; the filter itself follows smaller changes
_NEW_DISORDER = 0.2  # behind a discriminator or an AGC, noise is as loud as a signal
_IMPROPER, _IMPROPER_WEIGHT = 0.6, 0.7  # real data have that much on most channels; noise has 0.13
_CLICKS_ONE_IN = 20  # samples at most, which then do not count in full
_LONGEST_GAP = 32  # blocks; a longer weak stretch is taken for a signal


@dataclass
class Stretch:
    """Symbols ``start`` to ``stop``, of which those that surely belong to it are ``steady``."""

    start: int
    stop: int
    steady: range
    log_level: float  # of its RMS
    disorder: float
    is_weak: bool = False  # and short, as the gap between two bursts is

    def gain_for(self, power: float) -> float:
        """Constant along a stretch, since a gain that follows the symbols would add noise."""
        return math.sqrt(power) * math.exp(-self.log_level)

    def is_louder_than(self, other: "Stretch") -> bool:
        return self.log_level > other.log_level + _NEW_LEVEL

    def outranks(self, other: "Stretch") -> bool:
        """Whether it is the likelier of the two to hold a signal."""
        if self.is_louder_than(other) or other.is_louder_than(self):
            return self.log_level > other.log_level
        return self.disorder < other.disorder


def stretches_of(stream: Symbols) -> list[Stretch]:
    """They cover the stream with no overlap. There are none if it is all zeros."""
    stretches = _without_edges(_runs(stream))
    for left, right in itertools.pairwise(stretches):
        # A burst's first and last few symbols hide in the block of noise beside it.
        winner, loser = (left, right) if left.outranks(right) else (right, left)
        border = right.start if winner is left else left.stop
        if loser.stop - loser.start > _BLOCK:
            border += _BLOCK if winner is left else -_BLOCK
        left.stop = right.start = min(max(border, left.steady.stop - _BLOCK), stream.length)
    for n, stretch in enumerate(stretches):
        steady = stretch.steady
        stretch.steady = range(max(steady.start, stretch.start), min(steady.stop, stretch.stop))
        neighbours = stretches[max(n - 1, 0) : n] + stretches[n + 1 : n + 2]
        is_weak = bool(neighbours) and all(each.is_louder_than(stretch) for each in neighbours)
        stretch.is_weak = is_weak and len(steady) <= _LONGEST_GAP * _BLOCK
    if stretches:
        stretches[0].start, stretches[-1].stop = 0, stream.length
    return [stretch for stretch in stretches if stretch.stop > stretch.start]


def _runs(stream: Symbols) -> list[Stretch]:
    """Of blocks that are alike. Exact zeros are passed over."""
    runs: list[Stretch] = []
    count = 0
    for first in range(0, stream.length, _BLOCK * _BLOCKS_AT_ONCE):
        for n, (level, disorder) in enumerate(_measures(stream, first).tolist()):
            if math.isnan(level):
                continue
            start = first + n * _BLOCK
            stop, run = min(start + _BLOCK, stream.length), runs[-1] if runs else None
            if (
                run is None
                or abs(level - run.log_level) > _NEW_LEVEL
                or abs(disorder - run.disorder) > _NEW_DISORDER
            ):
                runs.append(Stretch(start, stop, range(start, stop), level, disorder))
                count = 1
                continue
            count += 1
            run.stop, run.steady = stop, range(run.start, stop)
            run.log_level += (level - run.log_level) / count
            run.disorder += (disorder - run.disorder) / count
    return runs


def _measures(stream: Symbols, first: int) -> np.ndarray:
    """For each block the logarithm of its RMS, and its disorder. Exact zeros do not count.

    Noise has the most disorder: its magnitude varies widely, and it is proper, so that products of
    its samples have no mean.
    """
    count = min(_BLOCK * _BLOCKS_AT_ONCE, stream.length - first)
    samples = stream.read(first, first + count + -count % _BLOCK).reshape(-1, _BLOCK)
    ordered, heard = np.sort(np.abs(samples)), np.count_nonzero(samples, axis=1)
    peaks = 2 * ordered[np.arange(len(heard)), -1 - heard // _CLICKS_ONE_IN]
    with np.errstate(invalid="ignore", divide="ignore"):
        samples = limited(samples, peaks[:, None]) / peaks[:, None]
        sizes = np.abs(samples)
        mean, energy = sizes.sum(axis=1) / heard, (sizes**2).sum(axis=1)
        variation = np.sqrt(np.maximum(energy / heard / mean**2 - 1, 0))
        products = [np.sum(samples[:, n:] * samples[:, : _BLOCK - n], axis=1) for n in range(4)]
        improper = np.minimum(np.linalg.norm(products, axis=0) / energy, _IMPROPER)
        log_level = np.log(peaks) + np.log(energy / heard) / 2
        return np.column_stack([log_level, variation - _IMPROPER_WEIGHT * improper])


def _without_edges(runs: list[Stretch]) -> list[Stretch]:
    """A lone block is part burst and part noise, unless it is a whole burst."""
    kept: list[Stretch] = []
    for n, run in enumerate(runs):
        neighbours = kept[-1:] + runs[n + 1 : n + 2]
        if len(run.steady) > _BLOCK or all(run.is_louder_than(each) for each in neighbours):
            kept.append(run)
        elif kept and (len(neighbours) == 1 or kept[-1].outranks(neighbours[1])):
            kept[-1].stop = run.stop
        else:
            runs[n + 1].start = run.start
    return kept
