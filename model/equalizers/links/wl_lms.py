"""The ``wl-lms`` link: a real signal through a dispersive channel, trained afresh each batch."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...core import Engine, Engines
from ...errors import InputError, warn
from ...link import Outcome, compare, random_bits
from ...ports import Beats
from ...settings import setting
from ..baselines.trained import BASELINES
from ..feedback.theory import mmse_dfe
from ..optimal import Optimum, mmse
from ..params.lms import WlLmsParams
from ..params.signals import as_rails
from ..steps.training import excess_after_training, training_length, training_shifts
from . import advice
from .carrier_advice import beyond_tracking
from .dispersive import LmsLink
from .pulses import sampled_branches

_LEAKED_BER = 1e-5  # wrong decisions shrink the taps further, so a few can close the eye


@dataclass(frozen=True)
class Trial:
    """``beats`` feed the equalizer, whose output carries ``bits`` from beat ``first`` on."""

    bits: np.ndarray
    beats: Beats
    first: int


@dataclass(frozen=True, kw_only=True)
class WlLmsLink(LmsLink, WlLmsParams):
    bound_name: ClassVar[str] = "MMSE equalizer"

    algorithm: str = setting(
        "wl-lms", "The core, or a float baseline", choices=("wl-lms", *BASELINES)
    )
    training: int = setting(
        lambda link: training_length(link, link.levelled_response),
        "Training symbols before each batch; not counted, nor charged to Eb",
        low=1,
        high=2**20,
    )

    def check(self) -> None:
        super().check()
        if self.algorithm == "multi-split" and self.taps & (self.taps - 1):
            raise InputError(
                f"algorithm=multi-split takes a power of two of taps, not {self.taps}."
            )
        if self.feedback_taps and self.algorithm in BASELINES:
            raise InputError(
                f"algorithm={self.algorithm} has no decision feedback."
                " Use algorithm=wl-lms, or leave feedback_taps at 0."
            )
        if self.track_carrier and self.algorithm in BASELINES:
            raise InputError(
                f"algorithm={self.algorithm} cannot track a carrier."
                " Use algorithm=wl-lms, or leave track_carrier false."
            )

    def advise(self) -> None:
        super().advise()
        linear = self.algorithm == "linear-lms"
        more = "Raise taps or feedback_taps, or set samples_per_symbol=2."
        cure = "Use algorithm=wl-lms." if linear else more
        # A filter turns at a pace that follows its step, and leakage lets it turn faster.
        followed = self.step * self.signal.pam.energy * (0.11 if self.leakage else 0.05)
        excess = excess_after_training(self, self.levelled_response, self.training)
        radio = advice.turning_carrier(self, followed) or advice.iq_image(self, not linear)
        if message := (
            advice.unstable_step(self)
            or advice.floor(self, self.bound(advice.QUIET_DB), cure)
            or _heavy_leakage(self)
            or advice.short_training(self, self.training, excess)
            or (beyond_tracking(self) if self.track_carrier else radio)
            or ("fixed" in self.engines and advice.coarse_words(self, self.step))
        ):
            warn(message)

    def require_hardware(self) -> None:
        super().require_hardware()
        if self.algorithm in BASELINES:
            raise InputError(f"algorithm={self.algorithm} runs only on the float engine.")

    @cached_property
    def branches(self) -> list[np.ndarray]:
        return sampled_branches(self.response, self.timing_offset, self.samples_per_symbol)

    @property
    def lead_in(self) -> int:
        return self.search_symbols + self.training

    @property
    def engines(self) -> tuple[str, ...]:
        return ("float",) if self.algorithm in BASELINES else super().engines

    @property
    def bound_label(self) -> str:
        label = super().bound_label
        if self.feedback_taps:
            return label.replace(self.bound_name, "MMSE-DFE fed correct symbols")
        return label

    @property
    def burst_bits(self) -> float:
        return super().burst_bits + 2 * self.feedback_taps  # a wrong decision brings on more

    def optimum(self, ebn0_db: float) -> Optimum:
        """The MMSE equalizer of these lengths, at its best delay."""
        return self.optimum_at_ratio(self.noise_ratio(ebn0_db))

    def optimum_at_ratio(self, noise_ratio: float, delay: int | None = None) -> Optimum:
        ratio = noise_ratio + self.signal.distortion
        if self.feedback_taps:
            sizes = (self.taps, self.feedback_taps)
            return mmse_dfe(self.linear_response, *sizes, ratio, delay, self.samples_per_symbol)
        return mmse(
            self.linear_response,
            self.taps,
            ratio,
            delay,
            widely_linear=self.algorithm != "linear-lms",
            samples_per_symbol=self.samples_per_symbol,
        )

    def bound(self, ebn0_db: float) -> float:
        return self.optimum(ebn0_db).ber(self.signal.pam)

    @cached_property
    def _delays(self) -> dict[float, int]:
        return {}

    def _best_delay(self, ebn0_db: float) -> int:
        if ebn0_db not in self._delays:
            self._delays[ebn0_db] = self.optimum(ebn0_db).delay
        return self._delays[ebn0_db]

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        pam, delay = self.signal.pam, self._best_delay(ebn0_db)
        bits = random_bits(rng, frames, self.k)
        known, after = (rng.choice(pam.levels, count) for count in (self.lead_in, delay))
        symbols = np.concatenate([known, pam.modulate(bits), after])
        samples = self.received(symbols, ebn0_db, rng)

        first = delay + self.lead_in
        symbol = np.zeros(len(symbols), np.int8)
        symbol[delay:first] = known
        step_shift = np.full(len(symbols), self.step_shift_for(self.step))
        # The taps wait for the search, and then see the signal without its carrier.
        seen = np.convolve(known, self.levelled_response) if self.track_carrier else samples
        shifts = training_shifts(self, seen, delay + self.training)
        step_shift[:first] = np.pad(shifts, (self.search_symbols, 0), "edge")
        beats = as_rails(samples) | {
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


def _heavy_leakage(link: WlLmsLink) -> str | None:
    """Leakage pulls the taps to where noise of variance ``leakage / step`` would put them."""
    if not link.leakage:
        return None
    ratio = link.leakage / link.step / link.signal.pam.energy * link.sample_power
    pulled = link.optimum_at_ratio(ratio, link.optimum(advice.QUIET_DB).delay)
    true_noise = pulled.noise * link.noise_ratio(advice.QUIET_DB) / ratio
    ber = replace(pulled, noise=true_noise).ber(link.signal.pam)
    if ber < _LEAKED_BER + 2 * link.bound(advice.QUIET_DB):
        return None
    return (
        f"leakage={link.leakage:.3g} against step={link.step:.3g} shrinks the taps so far that"
        f" {ber:.1g} of the bits or more stay wrong at any Eb/N0. Lower leakage, or raise step."
    )
