"""What a radio adds to a channel: a carrier that turns and wanders, and unequal rails."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ..settings import Settings, setting


def carrier_phase(
    times: np.ndarray,
    rng: np.random.Generator,
    offset: float = 0.0,
    drift: float = 0.0,
    phase_noise: float = 0.0,
) -> np.ndarray:
    """Radians at rising ``times``, in symbols. Random numbers are drawn only for phase noise.

    The frequency is ``offset + drift * time``. Phase noise is a random walk, whose step over one
    symbol has the deviation ``phase_noise``.
    """
    phase = offset * times + drift / 2 * times**2
    if phase_noise:
        deviations = phase_noise * np.sqrt(np.diff(times, prepend=times[:1]))
        phase = phase + np.cumsum(deviations * rng.standard_normal(len(times)))
    return phase


def _imbalance_gains(gain_db: float, phase_deg: float) -> tuple[complex, complex]:
    """The gains of a sample and of its conjugate, the image."""
    q_rail = cmath.rect(10 ** (gain_db / 20), math.radians(phase_deg))
    return (1 + q_rail.conjugate()) / 2, (1 - q_rail) / 2


def iq_imbalance(samples: np.ndarray, gain_db: float, phase_deg: float) -> np.ndarray:
    """The Q rail is ``gain_db`` stronger than I, and ``phase_deg`` off its right angle.

    That is ``Q' = g (Q cos φ − I sin φ)``. The result is scaled to the power of ``samples``, so
    that neither Eb/N0 nor a receiver's level changes.
    """
    if not (gain_db or phase_deg) or not samples.any():
        return samples
    direct, image = _imbalance_gains(gain_db, phase_deg)
    skewed = direct * samples + image * samples.conj()
    return skewed * (np.linalg.norm(samples) / np.linalg.norm(skewed))


@dataclass(frozen=True, kw_only=True)
class RadioImpairments(Settings):
    """The settings, for a link to inherit. At their defaults the samples pass untouched."""

    carrier_offset: float = setting(0.0, "Radians a symbol; theory assumes none", low=-1, high=1)
    carrier_drift: float = setting(
        0.0, "Radians a symbol by which the offset grows a symbol", low=-1e-3, high=1e-3, added=True
    )
    phase_noise: float = setting(
        0.0, "Radians a symbol, rms, of the carrier's random walk", low=0, high=1, added=True
    )
    iq_gain_db: float = setting(
        0.0, "I/Q imbalance: the gain of Q over I", low=-6, high=6, added=True
    )
    iq_phase_deg: float = setting(
        0.0, "I/Q imbalance: degrees off a right angle", low=-30, high=30, added=True
    )
    iq_imbalance_at: str = setting(
        "receiver", "Whose rails are unequal", choices=("receiver", "transmitter"), added=True
    )

    @property
    def carrier_moves(self) -> bool:
        return bool(self.carrier_offset or self.carrier_drift or self.phase_noise)

    @property
    def image_ratio(self) -> float:
        """The power of the image that the imbalance makes, over that of the signal."""
        direct, image = _imbalance_gains(self.iq_gain_db, self.iq_phase_deg)
        return abs(image / direct) ** 2

    def through_transmitter(self, waveform: np.ndarray) -> np.ndarray:
        return self._skewed(waveform, "transmitter")

    def through_receiver(self, samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """``samples`` hold their noise already. Several samples of one symbol make a row."""
        if self.carrier_moves:
            times = np.arange(samples.size) / (samples.size // len(samples))
            phase = carrier_phase(
                times, rng, self.carrier_offset, self.carrier_drift, self.phase_noise
            )
            samples = samples * np.exp(1j * phase).reshape(samples.shape)
        return self._skewed(samples, "receiver")

    def _skewed(self, samples: np.ndarray, place: str) -> np.ndarray:
        if place != self.iq_imbalance_at:
            return samples
        return iq_imbalance(samples, self.iq_gain_db, self.iq_phase_deg)
