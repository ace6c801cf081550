"""The ``qam-lms`` link: complex symbols through a dispersive channel, opened afresh each batch."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...core import Engine, Engines
from ...errors import warn
from ...link import Outcome, compare, random_bits
from ...ports import Beats
from ...settings import setting
from ..params.qam_lms import QamLmsParams
from ..params.signals import as_rails
from ..qam.schedule import DECIDING
from ..qam.theory import ComplexOptimum, complex_mmse
from . import qam_advice
from .dispersive import LmsLink
from .scoring import lock_tallies, quarter_turn_and_delay


@dataclass(frozen=True)
class Trial:
    """``symbols`` carry ``bits`` from the end of the lead-in on. Training sets the ``delay``."""

    bits: np.ndarray
    symbols: np.ndarray
    beats: Beats
    delay: int


@dataclass(frozen=True, kw_only=True)
class QamLmsLink(QamLmsParams, LmsLink):
    bound_name: ClassVar[str] = "MMSE equalizer"

    channel: str = setting("a", "A channel's name, or a file of taps", file=True)
    training: int = setting(
        lambda link: 1024 * max(link.taps, 16),
        "If trained: known symbols before each batch; not counted, nor charged to Eb",
        low=1,
        high=2**20,
    )
    settling: int = setting(
        lambda link: 2048 * max(link.taps, 16),
        "If blind: symbols before each batch; not counted, nor charged to Eb",
        low=0,
        high=2**20,
    )

    def advise(self) -> None:
        super().advise()
        if message := qam_advice.first_warning(self):
            warn(message)

    @property
    def symbol_bits(self) -> int:
        return self.constellation.bits

    @property
    def symbol_energy(self) -> float:
        return self.constellation.energy

    @property
    def lead_in(self) -> int:
        return self.settling if self.is_blind else self.training

    def optimum(self, ebn0_db: float, more_noise: float = 0) -> ComplexOptimum:
        """The MMSE equalizer of this length. ``more_noise`` is a share of the signal's power."""
        ratio = self.noise_ratio(ebn0_db) + more_noise * self.sample_power
        return complex_mmse(self.linear_response, self.taps, ratio)

    def bound(self, ebn0_db: float) -> float:
        return self.optimum(ebn0_db).ber(self.constellation)

    @property
    def _longest_delay(self) -> int:
        return self.taps + len(self.linear_response)

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        bits, points = random_bits(rng, frames, self.k), self.constellation.points
        before, after = (rng.choice(points, count) for count in (self.lead_in, self._longest_delay))
        symbols = np.concatenate([before, self.constellation.modulate(bits), after])
        beats = as_rails(self.received(symbols, ebn0_db, rng))
        if self.is_blind:
            return Trial(bits, symbols, beats, delay=0)
        delay = self.optimum(ebn0_db).delay
        known = np.zeros(len(symbols), complex)
        known[delay : delay + self.training] = before
        train = np.arange(len(symbols)) < delay + self.training
        beats |= {"train": train, "symbol_re": np.real(known), "symbol_im": np.imag(known)}
        return Trial(bits, symbols, beats, delay)

    def equalizer(self, engines: Engines) -> Engine:
        return engines.open(QamLmsParams.taken_from(self))

    def soft_symbols(self, trial: Trial, out: Beats) -> np.ndarray:
        """In step with ``trial.symbols``. A blind run is given its best delay and quarter turn."""
        y, turn, delay = out["y"] @ np.array([1, 1j]), 1, trial.delay
        if self.is_blind:
            turn, delay = quarter_turn_and_delay(
                y, trial.symbols, self.lead_in, self._longest_delay
            )
        return turn * y[delay:]

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        """The errors of a run that never locked count too."""
        out = self.equalizer(engines).process(trial.beats)
        decided = self.constellation.decide(self.soft_symbols(trial, out)[self.lead_in :])
        tallies = lock_tallies(out["stage"] == DECIDING, self.settling) if self.is_blind else {}
        return compare(trial.bits, decided, **tallies)
