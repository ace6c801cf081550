"""The search for a real signal's carrier, and the watch that starts it again.

A real signal's products ``v[k] csign(v[k−l])`` hold a line at twice the offset; csign is ±1 ± j.
Four lags l are used, since a channel such as 1, j has no line at lag 0. Three steps find the
offset while the taps are frozen. A fourth, repeated for ever, checks that the line stands still.
"""

import numpy as np

from ...arithmetic.jit import kernel
from .estimator import Plan, Step
from .iq_corrector import COARSE_FRACTION, COARSE_WIDTH
from .records import Record, new_record

LAGS = 4
# Neighbouring short blocks share symbols, so the first step compares blocks that are two apart.
SEARCH_STEPS = (Step(2, 2, 512), Step(4, 1, 512), Step(6, 1, 512))
WATCHING = len(SEARCH_STEPS)
PLAN = Plan(
    lines=LAGS,
    line_width=COARSE_WIDTH + 2,
    order_shift=1,
    steps=(*SEARCH_STEPS, Step(6, 1, 1024)),
    threshold=1 << (2 * COARSE_FRACTION - 1),
)
SEARCH_SYMBOLS = sum(step.samples for step in SEARCH_STEPS)
PULL_IN = 0.18  # rad a symbol; the first step's angle wraps at π/16
FAILURES_WHEN_TRUSTED = 3  # in a row; one is enough when decisions are not trusted


def new_search(dtype: type = np.int64) -> Record:
    """``signs`` holds csign of the last samples, newest first, and ``lines`` the products."""
    lines = (np.int64, (LAGS, 2)) if dtype is np.int64 else (np.complex128, (LAGS,))
    search = new_record(
        signs=(np.int64, (LAGS, 2)), lines=lines, failures=np.int64, trusted=np.bool_
    )
    search.signs[:] = 1
    return search


@kernel
def _shift_in_signs(signs: np.ndarray, re: float, im: float) -> None:
    for lag in range(LAGS - 1, 0, -1):
        signs[lag, 0], signs[lag, 1] = signs[lag - 1, 0], signs[lag - 1, 1]
    signs[0, 0], signs[0, 1] = -1 if re < 0 else 1, -1 if im < 0 else 1


@kernel
def form_lines(search: Record, re: int, im: int) -> None:
    signs, lines = search.signs, search.lines
    _shift_in_signs(signs, re, im)
    for lag in range(LAGS):
        lines[lag, 0] = re * signs[lag, 0] - im * signs[lag, 1]
        lines[lag, 1] = im * signs[lag, 0] + re * signs[lag, 1]


@kernel
def form_lines_reals(search: Record, v: complex) -> None:
    signs, lines = search.signs, search.lines
    _shift_in_signs(signs, v.real, v.imag)
    for lag in range(LAGS):
        lines[lag] = v * complex(signs[lag, 0], signs[lag, 1])


@kernel
def gives_up(search: Record, heard: bool) -> bool:
    """Takes the verdict on one watch, and says whether the carrier is lost."""
    lost = not heard and (not search.trusted or search.failures == FAILURES_WHEN_TRUSTED - 1)
    search.failures = 0 if heard or lost else search.failures + 1
    return lost
