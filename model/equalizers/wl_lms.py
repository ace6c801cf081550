"""The bit-true widely-linear LMS equalizer."""

import numpy as np

from ..fixed import round_floor, round_half_up, saturate
from ..jit import kernel
from ..modulation import nearest_level
from ..ports import Beats, LooseBeats
from .arithmetic import TapFormat, adapt_and_filter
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
    tap_format: TapFormat,
    formats: tuple[int, int, int, int, int, int, int],
) -> None:
    stride, leak_shift, output_shift, output_width, fraction, top_level, error_guard = formats
    lag = len(errors) - len(y)
    for k in range(len(y)):
        if leak_shift and not freeze[k]:
            for n in range(len(weights)):
                weights[n] -= round_half_up(weights[n], leak_shift)
        due = 0 if freeze[k] else np.int64(errors[k])
        then, now = rails[stride * k :], rails[stride * (k + lag) :]
        total = adapt_and_filter(weights, due, then, now, tap_format)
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
            *(2 * p.samples_per_symbol, p.leak_shift, p.output_shift),
            *(p.output_width, p.output.fraction, p.signal.pam.top_level, p.error_guard),
        )
        controls = (train, symbol, step_shift, freeze)
        filter_samples(self._weights, rails, errors, *controls, y, p.tap_format, formats)

    def _negated(self, rail: np.ndarray) -> np.ndarray:
        return saturate(-rail, self.params.sample_width)

    def _stored(self, tap: np.ndarray) -> np.ndarray:
        return tap.astype(np.int32) << self._hidden_bits

    def _shown(self, weights: np.ndarray) -> np.ndarray:
        return round_floor(weights, self._hidden_bits)
