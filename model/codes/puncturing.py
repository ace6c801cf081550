"""Puncturing patterns, written over the encoder's serial output: 1 is sent, 0 is left out."""

import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arithmetic.whole import ceil_div
from ..errors import InputError

NONE = "none"
MAX_PATTERN_BITS = 1024


@functools.lru_cache(maxsize=256)
def parse_pattern(text: str, outputs: int) -> np.ndarray:
    """One period of whole trellis steps, (steps, outputs): true where a bit is sent."""
    digits = "1" if text.strip().lower() in (NONE, "") else re.sub(r"[\s,;_\[\]]", "", text)
    if not re.fullmatch(r"[01]+", digits):
        raise InputError(
            f"A puncturing pattern is 1s (sent) and 0s over the serial output, as in 111001,"
            f" or {NONE}; not {text[:40]!r}."
        )
    if len(digits) > MAX_PATTERN_BITS:
        raise InputError(f"The pattern has {len(digits)} bits; the limit is {MAX_PATTERN_BITS}.")
    serial = np.array([digit == "1" for digit in digits])
    pattern = np.resize(serial, math.lcm(len(serial), outputs)).reshape(-1, outputs)
    if pattern.sum() < len(pattern):
        raise InputError(
            f"The pattern {digits[:40]} sends {pattern.sum()} code bits for {len(pattern)}"
            " information bits, which no decoder can recover. In a pattern, 1 means sent."
        )
    pattern.flags.writeable = False
    return pattern


def sent_mask(pattern: np.ndarray, steps: int) -> np.ndarray:
    """The pattern repeated over ``steps`` steps."""
    return np.tile(pattern, (ceil_div(steps, len(pattern)), 1))[:steps]


def sent_count(pattern: np.ndarray, steps: int) -> int:
    periods, rest = divmod(steps, len(pattern))
    return int(periods * pattern.sum() + pattern[:rest].sum())


def steps_holding(pattern: np.ndarray, values: int) -> int:
    """The fewest steps that send at least ``values`` bits."""
    periods, rest = divmod(values - 1, int(pattern.sum()))
    within = np.searchsorted(pattern.sum(axis=1).cumsum(), rest + 1)
    return int(periods * len(pattern) + within + 1)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Several patterns as one state machine. A phase is one step of one pattern."""

    sent: np.ndarray  # (phases, outputs)
    following: np.ndarray  # the next phase
    first: np.ndarray  # for each value of a ``pattern`` field; spare values mean pattern 0


def schedule_of(patterns: Sequence[np.ndarray], field_width: int) -> Schedule:
    starts = np.cumsum([0, *map(len, patterns)])
    following = np.arange(1, starts[-1] + 1)
    following[starts[1:] - 1] = starts[:-1]
    first = np.zeros(1 << field_width, np.int64)
    first[: len(patterns)] = starts[:-1]
    return Schedule(np.concatenate(patterns), following, first)
