"""A code by name or from a file, made once however many settings name it."""

import functools
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, unknown_name
from ..files.text import names_a_file, snapshot
from . import presets
from .encoder import Encoder
from .files import read_alist, read_shifts
from .matrix import ParityCheck

PRESETS = {
    "802.11n": lambda seed: presets.wifi_648(),
    "dvb-s2": lambda seed: presets.dvb_s2(),
    "regular-204": presets.regular_204,
}


@dataclass(frozen=True)
class LdpcCode:
    matrix: ParityCheck
    encoder: Encoder

    @functools.cached_property
    def output_blocks(self) -> np.ndarray:
        """The block columns that hold information bits."""
        return np.unique(self.encoder.information // self.matrix.lifting)

    @functools.cached_property
    def output_bits(self) -> np.ndarray:
        """The places in the codeword of what a decoder gives, (beats, lifting)."""
        return self.output_blocks[:, None] * self.matrix.lifting + np.arange(self.matrix.lifting)

    @functools.cached_property
    def keep(self) -> np.ndarray:
        """Which of :attr:`output_bits` are information: all, unless it fills blocks in part."""
        return np.isin(self.output_bits, self.encoder.information)


def load_code(name: str, lifting: int = 0, seed: int = 1) -> LdpcCode:
    if (preset := name.strip().lower()) in PRESETS:
        if lifting:
            raise InputError(f"lifting belongs to a table in a file: leave it out for {preset}.")
        return _preset(preset, seed)
    if not names_a_file(name):
        known = unknown_name("code", name, PRESETS)
        raise InputError(f"{known} Or give a matrix's file; there is none of that name.")
    return _from_file(snapshot(name), lifting)


@functools.lru_cache(maxsize=8)
def _preset(name: str, seed: int) -> LdpcCode:
    matrix = PRESETS[name](seed)
    return LdpcCode(matrix, Encoder(matrix))


@functools.lru_cache(maxsize=8, typed=True)
def _from_file(path: str, lifting: int) -> LdpcCode:
    """``path`` is a snapshot, so another content is another key."""
    matrix = read_shifts(path, lifting) if lifting else read_alist(path)
    return LdpcCode(matrix, Encoder(matrix))
