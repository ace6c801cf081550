"""The bit-true widely-linear LMS equalizer."""

import numpy as np

from ..fixed import round_floor, round_half_up, saturate
from ..jit import kernel
from ..modulation import nearest_level
from ..ports import Beats, LooseBeats
from .lms_engine import LmsEngine


@kernel
def filter_samples(
    weights: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    train: np.ndarray,
    symbol: np.ndarray,
    step_shift: np.ndarray,
    freeze: np.ndarray,
    y: np.ndarray,
    formats: tuple[int, int, int, int, int, int, int, int],
) -> None:
    accumulator_width, hidden_bits, update_shift, output_shift = formats[:4]
    output_width, fraction, top_level, error_guard = formats[4:]
    lag, size = len(errors) - len(y), len(weights)
    for k in range(len(y)):
        # The error of `lag` samples ago meets the samples that made it.
        due = 0 if freeze[k] else np.int64(errors[k])
        then, now = rails[2 * k :], rails[2 * (k + lag) :]
        total = 0
        for n in range(size):
            weight = weights[n] + round_half_up(due * then[n], update_shift)
            weights[n] = weight = saturate(weight, accumulator_width)
            total += round_floor(weight, hidden_bits) * now[n]
        y[k] = soft = saturate(round_half_up(total, output_shift), output_width)

        level = symbol[k] if train[k] else nearest_level(soft, fraction, top_level)
        error = 0 if freeze[k] or level == 0 else (level << fraction) - soft
        # Truncating here is harmless: a bias in the error does not correlate with the samples.
        errors[k + lag] = round_floor(round_floor(error, -error_guard), step_shift[k])


class FixedWlLms(LmsEngine):
    dtype = np.int32

    @property
    def _hidden_bits(self) -> int:
        return self.params.accumulator_width - self.params.weight_width

    def _complete(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.integers(beats)

    def _filter(self, rails: np.ndarray, errors: np.ndarray, beats: Beats, y: np.ndarray) -> None:
        p = self.params
        train, symbol, step_shift, freeze = (
            np.array(beats[name]) for name in ("train", "symbol", "step_shift", "freeze")
        )
        formats = (
            *(p.accumulator_width, self._hidden_bits, p.update_shift, p.output_shift),
            *(p.output_width, p.output.fraction, p.signal.pam.top_level, p.error_guard),
        )
        filter_samples(self._weights, rails, errors, train, symbol, step_shift, freeze, y, formats)

    def _negated(self, rail: np.ndarray) -> np.ndarray:
        return saturate(-rail, self.params.sample_width)

    def _stored(self, tap: np.ndarray) -> np.ndarray:
        return tap.astype(np.int32) << self._hidden_bits

    def _shown(self, weights: np.ndarray) -> np.ndarray:
        return round_floor(weights, self._hidden_bits)
