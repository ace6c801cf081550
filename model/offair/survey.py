"""What a front end's symbols say of the signal, block by block."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from .eye import BLOCK, holds_signal
from .spool import Spool

_MOST_BLOCKS = 2000  # spread over a longer recording
_SHOWN_SYMBOLS = 8000


@dataclass(frozen=True)
class Survey:
    """Each array but ``constellation`` has an element for each block."""

    samples: np.ndarray  # where its middle lies
    has_signal: np.ndarray
    carrier_hz: np.ndarray
    clock_error: np.ndarray  # the share by which its symbols are longer than nominal
    error_power: np.ndarray  # on the rails that carry data, over the signal's power
    constellation: np.ndarray  # from the blocks with a signal, if there are any

    @classmethod
    def of(cls, spool: Spool, period: float, rails: int, least: float) -> Self:
        """``period`` is the nominal samples a symbol, and ``least`` a signal's openness."""
        count = min(max(spool.length // BLOCK, 1), _MOST_BLOCKS)
        firsts = np.linspace(0, max(spool.length - BLOCK, 0), count).astype(int)
        rows, symbols = [], []
        for first in firsts.tolist():
            block = spool.read(first, first + BLOCK)
            values = block.values / (np.abs(np.real(block.values)).mean() or 1)
            errors = np.abs([np.real(values), np.imag(values)][:rails]) - 1
            steps = len(values) - 1
            length = (block.samples[-1] - block.samples[0]) / steps if steps else period
            heard = len(values) == BLOCK and holds_signal(np.real(values), least)
            place, carrier = block.samples.mean(), block.carrier_hz.mean()
            rows.append((place, heard, carrier, length / period - 1, np.mean(errors**2)))
            symbols.append(values.astype(np.complex64))
        samples, heard, *figures = np.array(rows).T
        shown = np.array(symbols)[(heard != 0) | (not heard.any())].reshape(-1)
        carrier_hz, clock_error, error_power = figures
        shown = shown[:: 1 + len(shown) // _SHOWN_SYMBOLS]
        return cls(samples, heard != 0, carrier_hz, clock_error, error_power, shown)

    @property
    def signal_share(self) -> float:
        return float(self.has_signal.mean())

    @property
    def mer_db(self) -> float | None:
        power = self.typical(self.error_power)
        return None if power is None else -10 * math.log10(max(power, 1e-30))

    def typical(self, figures: np.ndarray) -> float | None:
        """The median over the blocks with a signal."""
        return float(np.median(figures[self.has_signal])) if self.has_signal.any() else None
