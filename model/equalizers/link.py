"""The ``wl-lms`` link: a real signal through a dispersive channel, trained afresh each batch."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..channels.dispersive import channel_taps, unit_energy
from ..channels.noise import complex_gaussian, noise_variance
from ..core import Engine, Engines
from ..errors import InputError
from ..link import Link, Outcome, compare, random_bits
from ..ports import Beats
from ..settings import setting
from .optimal import Optimum, mmse
from .params import WlLmsParams
from .training import training_length, training_shifts
from .wl_lms_float import FloatLinearLms

# Float-only algorithms behind the same ports as the core.
BASELINES = {"linear-lms": FloatLinearLms}


@dataclass(frozen=True)
class Trial:
    """``beats`` feed the equalizer, whose output carries ``bits`` from beat ``first`` on."""

    bits: np.ndarray
    beats: Beats
    first: int


@dataclass(frozen=True, kw_only=True)
class WlLmsLink(WlLmsParams, Link):
    bound_name: ClassVar[str] = "MMSE equalizer"

    algorithm: str = setting(
        "wl-lms", "The core, or a float baseline", choices=("wl-lms", *BASELINES)
    )
    channel: str = setting("null", "A channel's name, or a file of taps", file=True)
    training: int = setting(
        lambda link: training_length(link, link.signal.linear_channel(link.response)),
        "Training symbols before each batch; not counted, nor charged to Eb",
        low=1,
        high=2**20,
    )
    k: int = setting(1024, "Bits in a frame", low=1, high=2**19)

    def check(self) -> None:
        super().check()
        _ = self.response  # read a file now: its errors come early, and workers need no copy

    def require_hardware(self) -> None:
        super().require_hardware()
        if self.algorithm in BASELINES:
            raise InputError(f"algorithm={self.algorithm} runs only on the float engine.")

    @cached_property
    def response(self) -> np.ndarray:
        return unit_energy(channel_taps(self.channel))

    @property
    def engines(self) -> tuple[str, ...]:
        return ("float",) if self.algorithm in BASELINES else super().engines

    @property
    def frame_bits(self) -> int:
        return self.k

    @property
    def burst_bits(self) -> float:
        return 2  # the filter colours the noise, so neighbours tend to fail together

    def optimum(self, ebn0_db: float) -> Optimum:
        """The MMSE equalizer of this length, at its best delay."""
        return mmse(
            self.signal.linear_channel(self.response),
            self.taps,
            noise_variance(ebn0_db, 1 / self.signal.pam.bits) + self.signal.distortion,
            widely_linear=self.algorithm != "linear-lms",
        )

    def bound(self, ebn0_db: float) -> float:
        return self.optimum(ebn0_db).ber(self.signal.pam)

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        pam, delay = self.signal.pam, self.optimum(ebn0_db).delay
        bits = random_bits(rng, frames, self.k)
        known, after = (rng.choice(pam.levels, count) for count in (self.training, delay))
        symbols = np.concatenate([known, pam.modulate(bits), after])
        n0 = noise_variance(ebn0_db, pam.energy / pam.bits)
        samples = np.convolve(self.signal.waveform(symbols), self.response)[: len(symbols)]
        samples += complex_gaussian(rng, len(symbols), n0)
        samples /= np.sqrt(1 + n0 / pam.energy)  # gain control: the symbols' power, noise and all

        first = delay + self.training
        symbol = np.zeros(len(symbols), np.int8)
        symbol[delay:first] = known
        step_shift = np.full(len(symbols), self.step_shift_for(self.step))
        step_shift[:first] = training_shifts(self, samples, first)
        beats = {
            "re": samples.real,
            "im": samples.imag,
            "train": np.arange(len(symbols)) < first,
            "symbol": symbol,
            "step_shift": step_shift,
        }
        return Trial(bits, beats, first)

    def equalizer(self, engines: Engines) -> Engine:
        params = WlLmsParams.taken_from(self)
        if engines.kind != "float":
            self.require_hardware()
        baseline = BASELINES.get(self.algorithm)
        return baseline(params) if baseline else engines.open(params)

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        soft = self.equalizer(engines).process(trial.beats)["y"][trial.first :]
        return compare(trial.bits, self.signal.pam.bits_of(self.signal.pam.slice(soft)))
