"""Equalizers under test: PAM through loadable taps, with noise on both rails."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....model.arithmetic.fixed import Format, round_half_up, saturate
from ....model.arithmetic.whole import ceil_div
from ....model.constellations.modulation import nearest_level
from ....model.equalizers.links.scoring import sign_and_delay
from ....model.equalizers.params.signals import quarter_turns
from ....model.errors import InputError
from ....model.ports import FLAG, Beats, Field, counter
from .rig import CHUNK, LENGTH, SCALE, Job, Rig, scale_word
from .sources import Gaussian, Prbs

CHANNEL_TAPS = 8
TAP = Format(12, 11)  # a word stands for itself plus a half, so inverting it negates it
FINER_DEVIATION = 2  # bits
_DELAY = Format(7, signed=False)
_ALIGNING_SYMBOLS = 4096


class Levels:
    """Symbols from the bit source, after ``delay`` zeros."""

    def __init__(self, seed: int, rail_bits: int, delay: int = 0) -> None:
        self._source, self._zeros = Prbs(seed), delay
        self._weights = 2 << np.arange(rail_bits)
        self._weights[-1] *= -1

    def take(self, count: int) -> np.ndarray:
        zeros = min(self._zeros, count)
        self._zeros -= zeros
        bits = self._source.take(count - zeros, len(self._weights))
        return np.pad(1 + bits @ self._weights, (zeros, 0))


class EqualizerRig(Rig):
    params: Any
    alone_ebn0_db = 18.0

    @property
    def beat_bits(self) -> int:
        return self.params.signal.pam.bits

    @property
    def fields(self) -> list[Field]:
        return [
            Field("taps", TAP, "The channel: each tap's real, then imaginary", 2 * CHANNEL_TAPS),
            Field("deviation", SCALE, "Of the noise on each rail"),
            Field("delay", _DELAY, "Symbols from the transmitter to the equalizer's output"),
        ]

    @property
    def phases(self) -> int:
        """Clocks in which the channel makes a sample: as many as the core's own pace allows."""
        return min(1 << (self.params.clocks_per_sample.bit_length() - 1), CHANNEL_TAPS)

    def channel(self, link: Any, ebn0_db: float) -> Job:
        """As in the link, gain control gives the samples the symbols' power, noise and all."""
        impairments = (
            "carrier_offset",
            "carrier_drift",
            "phase_noise",
            "iq_gain_db",
            "iq_phase_deg",
        )
        ideal_radio = dict.fromkeys(impairments, (0,))
        self.require(link, algorithm=(self.params.core,), samples_per_symbol=(1,), **ideal_radio)
        taps, pam = link.linear_response, link.signal.pam
        if len(taps) > CHANNEL_TAPS:
            raise InputError(
                f"The self-test's channel holds {CHANNEL_TAPS} taps, and this link needs"
                f" {len(taps)}. Shorten it, or use `rxcores ber --engine board`."
            )
        ratio = link.noise_ratio(ebn0_db)
        gain = 1 / math.sqrt(link.sample_power + ratio)
        taps = gain * np.pad(taps, (0, CHANNEL_TAPS - len(taps)))
        deviation = gain * math.sqrt(pam.energy * ratio / 2)
        return {
            "taps": TAP.quantize(taps.view(np.float64) - TAP.to_real(0.5)),
            "deviation": scale_word(deviation, TAP.fraction + FINER_DEVIATION),
        }

    def controls(self, job: Job, seed: int) -> Iterator[Beats]:
        """The core's inputs besides the samples, a chunk at a time."""
        return itertools.repeat({})

    def outputs(self, job: Job, seed: int, field: str = "y") -> Iterator[np.ndarray]:
        core = self.open_core()
        for samples, controls in zip(self._samples(job, seed), self.controls(job, seed)):  # noqa: B905
            yield core.process(samples | controls)[field].astype(np.int64)

    def wrong_bits(self, job: Job, seed: int) -> Iterator[np.ndarray]:
        pam, fraction = self.params.signal.pam, self.params.output.fraction
        sent = Levels(seed, pam.rail_bits, job["delay"])
        for y in self.outputs(job, seed):
            decided = nearest_level(y, fraction, pam.top_level) * (-1 if job.get("invert") else 1)
            yield pam.bits_of(decided) != pam.bits_of(sent.take(len(y)))

    def _noise(self, job: Job, seed: int) -> Iterator[np.ndarray]:
        """Chunks of (rails, samples). With time to spare, one generator serves both rails."""
        generators = [Gaussian(seed, n) for n in range(1 if self.phases > 1 else 2)]
        count = 2 * CHUNK // len(generators)
        while True:
            drawn = [each.scaled(count, job["deviation"], FINER_DEVIATION) for each in generators]
            yield np.transpose(drawn).reshape(CHUNK, 2).T

    def _samples(self, job: Job, seed: int) -> Iterator[Beats]:
        p = self.params
        source, noise = Levels(seed, p.signal.pam.rail_bits), self._noise(job, seed)
        doubled_taps = 2.0 * np.reshape(job["taps"], (-1, 2)).T + 1
        levels = np.ones(CHANNEL_TAPS - 1)  # what the reset leaves in the line
        turns = quarter_turns(CHUNK)
        while True:
            levels = np.concatenate([levels[1 - CHANNEL_TAPS :], source.take(CHUNK)])
            re, im = (
                (np.convolve(levels, taps, "valid").astype(np.int64) >> 1) + rail
                for taps, rail in zip(doubled_taps, next(noise), strict=True)
            )
            if p.signal.offset:
                turned = (re + 0.5 + 1j * (im + 0.5)) * turns
                re, im = (np.floor(rail).astype(np.int64) for rail in (turned.real, turned.imag))
            shift = TAP.fraction - p.sample.fraction
            yield {
                name: saturate(round_half_up(rail, shift), p.sample.width)
                for name, rail in (("re", re), ("im", im))
            }


class WlLmsRig(EqualizerRig):
    """Trains in equal stages: half of them at the largest step, then one for each halving."""

    @property
    def fields(self) -> list[Field]:
        return [
            *super().fields,
            Field("doublings", counter(7), "Of the step, at the start of training"),
            Field("stages", counter(15), "Of training"),
            Field("stage_length", LENGTH, "Samples in a stage"),
        ]

    @property
    def final_shift(self) -> int:
        return self.params.step_shift_for(self.params.step)

    def tune(self, link: Any, ebn0_db: float, seed: int) -> Job:
        channel, delay = self.channel(link, ebn0_db), link.optimum(ebn0_db).delay
        like_ours = link.transmit(ebn0_db, 1, np.random.default_rng(seed)).beats
        doublings = self.final_shift - int(like_ours["step_shift"][0])
        stages = max(2 * doublings, 1)
        # A search for the carrier falls in the first half, and must not shorten the largest step.
        length = ceil_div(delay + link.training + 2 * link.search_symbols, stages)
        training = {"doublings": doublings, "stages": stages, "stage_length": length}
        return channel | training | {"delay": delay, "skip": stages * length}

    def controls(self, job: Job, seed: int) -> Iterator[Beats]:
        known = Levels(seed, self.params.signal.pam.rail_bits, job["delay"])
        for start in itertools.count(0, CHUNK):
            later_stages = job["stages"] - 1 - (start + np.arange(CHUNK)) // job["stage_length"]
            yield {
                "train": later_stages >= 0,
                "symbol": known.take(CHUNK),
                "step_shift": self.final_shift - np.clip(later_stages, 0, job["doublings"]),
            }


class BlindRig(EqualizerRig):
    """The host runs the model through the settling, and tells the chip the sign and delay."""

    alone_ebn0_db = 21.0

    @property
    def fields(self) -> list[Field]:
        return [*super().fields, Field("invert", FLAG, "The output settles on the opposite sign")]

    def tune(self, link: Any, ebn0_db: float, seed: int) -> Job:
        job, longest = self.channel(link, ebn0_db), link.longest_delay + CHANNEL_TAPS
        length = link.settling + _ALIGNING_SYMBOLS
        y = self._first_outputs(job, seed, "y", length)
        sent = Levels(seed, link.signal.pam.rail_bits).take(length)
        sign, delay = sign_and_delay(y, sent, link.settling, longest)
        return job | {"invert": sign < 0, "delay": delay, "skip": link.settling + delay}

    def tallies(self, link: Any, job: Job) -> dict[str, int]:
        locked = self._first_outputs(job, job["seed"], "locked", link.settling + _ALIGNING_SYMBOLS)
        return {"slow_runs": link.lock_tallies(locked).get("slow_runs", 0)}

    def _first_outputs(self, job: Job, seed: int, field: str, length: int) -> np.ndarray:
        chunks = itertools.islice(self.outputs(job, seed, field), ceil_div(length, CHUNK))
        return np.concatenate(list(chunks))[:length]
