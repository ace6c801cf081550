"""One face for the real and the complex equalizers, on any engine."""

import math

import numpy as np

from ...core import Engine, Engines
from ...ports import Beats
from ..links.blind import BlindLink, FepllLink
from ..links.qam_lms import QamLmsLink
from ..links.wl_lms import WlLmsLink
from ..params.lms import MAX_STEP_SHIFT
from ..params.signals import as_rails
from ..steps.training import training_shifts
from .alphabet import Alphabet

EqualizerLink = WlLmsLink | BlindLink | FepllLink | QamLmsLink


def alphabet_of(link: EqualizerLink) -> Alphabet:
    if isinstance(link, QamLmsLink):
        return Alphabet.of_complex(link.constellation)
    return Alphabet.of_pam(link.signal.pam)


class Equalizer:
    """Its ``y`` is complex for complex symbols."""

    def __init__(self, link: EqualizerLink, engines: Engines) -> None:
        self.link, self.alphabet, self._engines = link, alphabet_of(link), engines
        self._engine: Engine | None = None
        self._frequency_sum, self._frequency_count = 0.0, 0

    @property
    def samples_per_symbol(self) -> int:
        return self.link.samples_per_symbol if isinstance(self.link, WlLmsLink) else 1

    @property
    def blind_delays(self) -> tuple[int, int]:
        """The usual one after a blind start, and the longest."""
        if isinstance(self.link, BlindLink | FepllLink):
            return self.link.nominal_delay, self.link.longest_delay
        return self.link.taps // 2, self.link.taps

    @property
    def tracked_offset(self) -> float | None:
        """What a core that tracks the carrier has followed while locked, in radians a symbol."""
        count = self._frequency_count
        return math.tau * self._frequency_sum / count if count else None

    def restart(self, samples: np.ndarray) -> None:
        """Forget everything. Some float algorithms work their taps out from ``samples``."""
        if self._engine and self._engines.is_hardware:
            self._engine.reset()
        elif isinstance(self.link, BlindLink | FepllLink):
            self._engine = self.link.equalizer(self._engines, samples)
        else:
            self._engine = self.link.equalizer(self._engines)

    def train(self, samples: np.ndarray, known: np.ndarray, *, settle: bool) -> np.ndarray:
        """From a restart, with falling steps. To ``settle``, they end below the link's step."""
        self.restart(samples)
        if not isinstance(self.link, WlLmsLink):  # qam-lms sets its own steps
            return self.filter(samples, known, train=1)["y"]
        if self.link.track_carrier:  # its taps stay frozen while it searches
            count = self.link.search_symbols
            self.filter(np.resize(samples, count), np.resize(known, count), train=1)
        shifts = training_shifts(self.link, samples, len(samples))
        if settle:
            in_last_eighth = np.maximum(np.arange(len(shifts)) * 16 // len(shifts) - 13, 0)
            shifts = np.minimum(shifts + in_last_eighth, MAX_STEP_SHIFT)
        return self.filter(samples, known, train=1, step_shift=shifts)["y"]

    def filter(
        self, samples: np.ndarray, known: np.ndarray | None = None, **controls: np.ndarray | float
    ) -> Beats:
        """``known`` has the training symbols, and 0 where there is none."""
        assert self._engine
        link, is_complex = self.link, self.alphabet.is_complex
        # Clipped as by the core's input, so that a click upsets no engine.
        limits = link.sample.to_real([link.sample.low, link.sample.high])
        beats: dict[str, np.ndarray | float] = {
            name: np.clip(rail, *limits) for name, rail in as_rails(samples).items()
        }
        if known is not None and isinstance(link, WlLmsLink):
            shift = link.step_shift_for(link.step)
            beats |= {"train": known != 0, "symbol": known.astype(np.int8), "step_shift": shift}
        elif known is not None:
            beats |= {"train": known != 0, "symbol_re": np.real(known), "symbol_im": np.imag(known)}
        out = self._engine.process(beats | controls)
        if "frequency" in out and "train" not in controls:
            self._frequency_sum += float(out["frequency"] @ (out["locked"] != 0))
            self._frequency_count += int(np.count_nonzero(out["locked"]))
        return out | {"y": out["y"] @ np.array([1, 1j])} if is_complex else out

    def taps(self) -> np.ndarray | None:
        """The forward taps and then any feedback taps. Only ``wl-lms`` can be asked for them."""
        assert self._engine
        if not isinstance(self.link, WlLmsLink):
            return None
        read = self._engine.process({"read": 1, "tap": np.arange(self.link.all_taps)})
        return read["tap_re"] + 1j * read["tap_im"]
