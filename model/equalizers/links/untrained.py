"""What the blind equalizers' links share. Each batch is one run, which starts knowing nothing."""

from dataclasses import dataclass

import numpy as np

from ...core import Engine, Engines
from ...link import Outcome, compare, random_bits
from ...settings import setting
from ..params.signals import as_rails
from .dispersive import LmsLink
from .scoring import lock_tallies, sign_and_delay


@dataclass(frozen=True)
class Trial:
    """``symbols`` carry ``bits`` from the end of the settling on."""

    bits: np.ndarray
    symbols: np.ndarray
    samples: np.ndarray
    ebn0_db: float


@dataclass(frozen=True, kw_only=True)
class UntrainedLink(LmsLink):
    settling: int = setting(
        2**15, "Symbols before each batch; not counted, nor charged to Eb", low=0, high=2**20
    )

    @property
    def lead_in(self) -> int:
        return self.settling

    @property
    def longest_delay(self) -> int:
        """Of the equalizer alone."""
        raise NotImplementedError

    def equalizer(self, engines: Engines, samples: np.ndarray) -> Engine:
        """For a recording that begins with ``samples``, whose channel is not known."""
        raise NotImplementedError

    def _equalizer_for(self, trial: Trial, engines: Engines) -> Engine:
        return self.equalizer(engines, trial.samples)

    @property
    def _reach(self) -> int:
        return self.longest_delay + len(self.linear_response)

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        pam, bits = self.signal.pam, random_bits(rng, frames, self.k)
        before, after = (rng.choice(pam.levels, count) for count in (self.settling, self._reach))
        symbols = np.concatenate([before, pam.modulate(bits), after])
        return Trial(bits, symbols, self.received(symbols, ebn0_db, rng), ebn0_db)

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        """The errors of a run that never locked count too."""
        pam, engine = self.signal.pam, self._equalizer_for(trial, engines)
        out = engine.process(as_rails(trial.samples))
        sign, delay = sign_and_delay(out["y"], trial.symbols, self.settling, self._reach)
        decided = pam.bits_of(pam.slice(sign * out["y"][self.settling + delay :]))
        return compare(trial.bits, decided, **self.lock_tallies(out["locked"]))

    def lock_tallies(self, locked: np.ndarray) -> dict[str, int]:
        return lock_tallies(locked, self.settling)
