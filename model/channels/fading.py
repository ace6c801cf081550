"""Flat fading in time: the settings that every flat-fading link shares, and its gains."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arithmetic.whole import ceil_div
from ..settings import Settings, setting
from .jakes import jakes_gains
from .markov import Chain, envelope_chain, equiprobable_edges, phase_chain
from .noise import complex_gaussian

CHANNELS = ("awgn", "rayleigh", "block", "jakes", "markov", "markov-envelope")
# Silveira (2002) cuts the envelope into five bins. These are the edges of his table for 0 dB.
ENVELOPE_EDGES = (0.55, 1.1, 1.4, 2.0)


def channel_setting(default: Any) -> Any:
    """The ``channel`` setting, for a link that wants a default of its own."""
    return setting(default, "Noise alone, or how the gain fades in time", choices=CHANNELS)


@dataclass(frozen=True, kw_only=True)
class FlatFading(Settings):
    """Mix this into a link. Its ``check`` must call ``super().check()``."""

    channel: str = channel_setting("rayleigh")
    coherence: int = setting(64, "Symbols that share a gain (block)", low=1, high=2**24)
    doppler: float = setting(
        0.01, "Doppler frequency times symbol period (jakes, markov)", low=0, high=0.5
    )
    markov_cells: int = setting(8, "Magnitudes, and phases, of a gain (markov)", low=2, high=32)

    def check(self) -> None:
        super().check()
        self._chains()  # refuses a Doppler frequency that a chain cannot follow

    @property
    def symbols_per_gain(self) -> int:
        """Symbol periods in one step of the fading. A space-time link gives its block length."""
        return 1

    @property
    def is_rayleigh(self) -> bool:
        """Whether each gain, taken alone, is Rayleigh: then uncoded closed forms apply."""
        return self.channel in ("rayleigh", "block", "jakes")

    @property
    def fade_steps(self) -> float:
        """About how many steps a deep fade lasts: what bunches errors together."""
        if self.channel in ("awgn", "rayleigh"):
            return 1
        symbols = self.coherence if self.channel == "block" else 0.1 / max(self.doppler, 1e-9)
        return max(1, symbols / self.symbols_per_gain)

    def gains(
        self, rng: np.random.Generator, steps: int, paths: int = 1, frames: int = 1
    ) -> np.ndarray:
        """Complex gains of unit mean power, (frames * steps, paths).

        Paths fade independently, and so do frames, which are ``steps`` long.
        """
        shape = (frames * steps, paths)
        if self.channel == "awgn":
            return np.ones(shape, np.complex128)
        if self.channel == "rayleigh":
            return complex_gaussian(rng, shape)
        runs = self._runs(rng, frames * paths, steps).reshape(frames, paths, steps)
        return np.ascontiguousarray(runs.transpose(0, 2, 1)).reshape(shape)

    def _runs(self, rng: np.random.Generator, count: int, steps: int) -> np.ndarray:
        if self.channel == "block":
            held = ceil_div(self.coherence, self.symbols_per_gain)
            gains = complex_gaussian(rng, (count, ceil_div(steps, held)))
            return gains[:, np.arange(steps) // held]
        if self.channel == "jakes":
            return jakes_gains(rng, count, steps, self.doppler * self.symbols_per_gain)
        gains = np.exp(2j * np.pi * rng.random((count, 1))) if len(self._chains()) == 1 else 1
        for chain in self._chains():
            gains = gains * chain.values[chain.walk(rng, count, steps)]
        return np.asarray(gains)

    def _chains(self) -> tuple[Chain, ...]:
        doppler, cells = self.doppler * self.symbols_per_gain, self.markov_cells
        if self.channel == "markov":
            return envelope_chain(equiprobable_edges(cells), doppler), phase_chain(cells, doppler)
        if self.channel == "markov-envelope":
            return (envelope_chain(ENVELOPE_EDGES, doppler),)
        return ()
