"""The real-valued signals that widely-linear equalizers take: PAM, and offset modulations."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from ...constellations.modulation import Modulation

_QUARTER_TURNS = np.array([1, 1j, -1, -1j])
_GMSK_BT = 0.3  # as in GSM
_GMSK_REACH = 2  # symbols each side over which the phase pulse still moves


@dataclass(frozen=True)
class RealSignal:
    """PAM symbols, sampled once each. An ``offset`` signal turns a quarter turn a symbol.

    At the bit instants, precoded MSK equals offset QPSK. GMSK's phase is ``smoothed``.
    """

    pam: Modulation
    offset: bool = False
    smoothed: bool = False

    @property
    def pam_name(self) -> str:
        """The modulation that is left once the quarter turns are off."""
        return next(name for name, signal in SIGNALS.items() if signal == RealSignal(self.pam))

    def waveform(self, symbols: np.ndarray) -> np.ndarray:
        if self.smoothed:
            return _gmsk(symbols)
        return symbols * quarter_turns(len(symbols)) if self.offset else symbols.astype(complex)

    @property
    def distortion(self) -> float:
        """The share of the power that :meth:`linear_channel` leaves out. It acts as noise."""
        return 1 - float(np.sum(_gmsk_main_pulse() ** 2)) if self.smoothed else 0.0

    def linear_channel(self, taps: np.ndarray) -> np.ndarray:
        """What the symbols pass through, as seen after derotation. Approximate for GMSK."""
        if self.smoothed:
            taps = np.convolve(taps, _gmsk_main_pulse() * -1j)
        return taps * quarter_turns(len(taps)).conj() if self.offset else taps


SIGNALS = {
    "bpsk": RealSignal(Modulation(1)),
    "4pam": RealSignal(Modulation(2)),
    "8pam": RealSignal(Modulation(3)),
    "oqpsk": RealSignal(Modulation(1), offset=True),
    "oqam": RealSignal(Modulation(2), offset=True),
    "16oqam": RealSignal(Modulation(2), offset=True),
    "64oqam": RealSignal(Modulation(3), offset=True),
    "msk": RealSignal(Modulation(1), offset=True),
    "gmsk": RealSignal(Modulation(1), offset=True, smoothed=True),
}


def quarter_turns(count: int, first: int = 0) -> np.ndarray:
    """``j**k`` for ``count`` values of k from ``first``, exactly."""
    return _QUARTER_TURNS[(first + np.arange(count)) & 3]


def as_rails(samples: Any) -> dict[str, np.ndarray]:
    """Complex samples as the two fields of an equalizer's beats."""
    return {"re": samples.real, "im": samples.imag}


def derotate(samples: np.ndarray, first: int = 0) -> np.ndarray:
    """The samples in one row belong to one symbol, and turn together."""
    return (samples.T * quarter_turns(len(samples), first).conj()).T


def _phase_pulse(time: np.ndarray) -> np.ndarray:
    """The share of its quarter turn that a GMSK symbol centred on time 0 has made."""
    sigma = math.sqrt(math.log(2)) / (2 * math.pi * _GMSK_BT)

    def ramp(t: np.ndarray) -> np.ndarray:
        return t * ndtr(t / sigma) + sigma * np.exp(-0.5 * (t / sigma) ** 2) / math.sqrt(math.tau)

    return ramp(time + 0.5) - ramp(time - 0.5)


def _gmsk(symbols: np.ndarray) -> np.ndarray:
    """True constant-envelope GMSK, precoded as in GSM, one symbol late so as to be causal."""
    turns = symbols * np.concatenate([[1.0], symbols[:-1]])
    shares = np.diff(_phase_pulse(np.arange(-1, 2 * _GMSK_REACH) - 0.5), prepend=0)[1:]
    shares[0] += _phase_pulse(np.array(-1.5))
    shares[-1] += 1 - shares.sum()
    phase = np.cumsum(np.convolve(turns, shares)[: len(symbols)]) - 2
    return np.exp(0.5j * np.pi * phase)


def _gmsk_main_pulse() -> np.ndarray:
    """Laurent's first pulse at the bit instants, which holds over 99% of the energy."""
    reach = _GMSK_REACH
    rising = np.sin(np.pi / 2 * _phase_pulse(np.arange(-reach, reach) + 0.5))
    window = np.concatenate([rising, rising[::-1]])
    return np.array([window[start : start + 2 * reach].prod() for start in range(1, 2 * reach)])
