"""The ``sttc-em`` and ``sttc-markov`` links."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arithmetic.whole import ceil_div
from ..channels.jakes import jakes_gains
from ..channels.noise import complex_gaussian, noise_variance
from ..codes.trellis import MAX_STATES, require_size
from ..core import Engines
from ..errors import InputError, warn
from ..interleavers import block_interleaver
from ..link import Link, Outcome, compare, random_bits
from ..settings import setting
from .codes import ANTENNAS, CODES, SpaceTimeCode, delay_lines, size_behind
from .em import Channel, EmReceiver, best_pilots
from .frames import Frame
from .markov import MarkovReceiver
from .tracking import decode_with_gains, receive_by_em

USUAL_STEPS = 130
MAX_WEIGHTS = 2**24  # steps times edges, or times channel states, that a frame may hold
MAX_EM_STEPS = 2048
_COLUMNS = 10
_WEIGHTS_AT_ONCE = 2**18  # small enough for the processor's cache


@dataclass(frozen=True)
class Trial:
    """``channel`` and ``n0`` are the truth, for receivers that are meant to know them."""

    bits: np.ndarray
    samples: np.ndarray
    channel: np.ndarray
    n0: float


@dataclass(frozen=True, kw_only=True)
class SttcLink(Link):
    """What the two links share. Each antenna sends symbols of unit energy."""

    @cached_property
    def frame(self) -> Frame:
        raise NotImplementedError

    @property
    def engines(self) -> tuple[str, ...]:
        return ("float",)

    @property
    def frame_bits(self) -> int:
        return self.frame.bits

    @property
    def burst_bits(self) -> float:
        return min(self.frame_bits, 16)

    def n0(self, ebn0_db: float) -> float:
        return noise_variance(ebn0_db, ANTENNAS * self.frame.steps / self.frame_bits)

    def ebn0_of_source_snr(self, snr_db: float) -> float:
        """The source's SNR is the energy of a step, over both antennas, against N0."""
        return snr_db + 10 * math.log10(self.frame.steps / self.frame_bits)


def _require_room(steps: int, weights: int, of_what: str) -> None:
    if steps * weights > MAX_WEIGHTS:
        raise InputError(
            f"A frame of {steps} steps with {weights} {of_what} holds {steps * weights} weights;"
            f" the limit is {MAX_WEIGHTS}. Lower k, or the size of the trellis."
        )


def _usual_pilots(link: "SttcEmLink") -> int:
    return 0 if link.known_channel else link.taps * (_COLUMNS if link.separate else 6)


def _usual_bits(link: "SttcEmLink") -> int:
    return link.sttc.bits * max(1, USUAL_STEPS - link.pilots - link.sttc.tail)


def _usual_iterations(link: "SttcEmLink") -> int:
    if link.known_channel:
        return 5 if link.separate else 1
    return 8 if link.separate else 3


@dataclass(frozen=True, kw_only=True)
class SttcEmLink(SttcLink):
    receiver: str = setting(
        "supertrellis",
        "One trellis for code and channel, or one each with an interleaver between",
        choices=("supertrellis", "separate"),
    )
    known_channel: bool = setting(False, "Give the receiver the true taps and noise")
    code: str = setting("qpsk-8", "The code: its modulation and states", choices=tuple(CODES))
    taps: int = setting(2, "Rayleigh taps on each path, redrawn each frame", low=1, high=64)
    rx: int = setting(1, "Receive antennas", low=1, high=8)
    pilots: int = setting(_usual_pilots, "Known encoder inputs in a frame", low=0, high=2**12)
    k: int = setting(
        _usual_bits, "Bits in a frame; by default they fill 130 steps", low=1, high=2**20
    )
    iterations: int = setting(_usual_iterations, "Passes of the receiver", low=1, high=100)

    def check(self) -> None:
        code = self.sttc
        inner = code.pairs if self.separate else code.trellis
        states, edges = size_behind(inner.states, inner.inputs, self.taps)
        require_size(states, inner.inputs, f"With {self.taps} taps the receiver's trellis")
        _require_room(self._steps, edges, "edges")
        # Only a step whose whole delay line is known serves the first estimate.
        fewest = self._columns * (self.taps - 1) + ANTENNAS * self.taps if self.separate else 0
        fewest = max(fewest, ANTENNAS * self.taps)
        if self.pilots < fewest and not self.known_channel:
            raise InputError(
                f"{self.pilots} pilots cannot measure {ANTENNAS * self.taps} taps."
                f" Set pilots to {fewest} or more, or known_channel=true."
            )

    @property
    def sttc(self) -> SpaceTimeCode:
        return CODES[self.code]

    @property
    def separate(self) -> bool:
        return self.receiver == "separate"

    @property
    def _steps(self) -> int:
        return self.pilots + ceil_div(self.k, self.sttc.bits) + self.sttc.tail

    @property
    def _columns(self) -> int:
        """One column leaves the order as it is."""
        return _COLUMNS if self.separate else 1

    @cached_property
    def frame(self) -> Frame:
        pilots = best_pilots(self.sttc, self.pilots, self.taps, self._columns)
        return Frame(self.sttc, pilots, self.k, block_interleaver(self._steps, self._columns))

    @cached_property
    def em(self) -> EmReceiver:
        return EmReceiver(self.frame, self.taps, self.separate)

    @property
    def batch_frames(self) -> int:
        return max(1, 2**15 // self._steps)

    def ebn0_of_source_snr(self, snr_db: float) -> float:
        """Here the source charges for the pilots, but not for the tail."""
        return super().ebn0_of_source_snr(snr_db) + 10 * math.log10(1 - self.pilots / self._steps)

    def draw_taps(self, rng: np.random.Generator, frames: int) -> np.ndarray:
        return complex_gaussian(rng, (frames, ANTENNAS * self.taps, self.rx), 1 / self.taps)

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        taps, n0 = self.draw_taps(rng, frames), self.n0(ebn0_db)
        noise = complex_gaussian(rng, (frames, self._steps, self.rx), n0)
        bits = random_bits(rng, frames, self.k)
        return Trial(bits, delay_lines(self.frame.encode(bits), self.taps) @ taps + noise, taps, n0)

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        decided = np.empty_like(trial.bits)
        at_once = max(1, _WEIGHTS_AT_ONCE // (self._steps * self.em.trellis.edges))
        for first in range(0, len(decided), at_once):
            some = slice(first, first + at_once)
            taps = trial.channel[some]
            known = Channel(taps, np.full(len(taps), trial.n0)) if self.known_channel else None
            decided[some], _ = self.em.receive(trial.samples[some], self.iterations, known)
        return compare(trial.bits, decided)


@dataclass(frozen=True, kw_only=True)
class SttcMarkovLink(SttcLink):
    receiver: str = setting(
        "markov",
        "The Markov receiver, corrected or as published, or a baseline",
        choices=("markov", "markov-published", "em", "known-channel"),
    )
    doppler: float = setting(0.01, "Doppler frequency times symbol period", low=0, high=0.5)
    magnitudes: int = setting(8, "Magnitude cells of each path's chain", low=2, high=256)
    phases: int = setting(8, "Phase sectors of each path's chain; even", low=2, high=256)
    k: int = setting(101, "Bits in a frame", low=1, high=2**20)
    pilots: int = setting(
        lambda link: 2 * max(2, (link.k + 3) // 8),
        "Known encoder inputs in a frame, sent as evenly spread pairs; even",
        low=4,
        high=2**19,
    )
    iterations: int = setting(3, "Passes of the receiver", low=1, high=100)

    def check(self) -> None:
        for name in ("phases", "pilots"):
            if getattr(self, name) % 2:
                raise InputError(f"{name} must be even, not {getattr(self, name)}.")
        if self.receiver == "em" and self._steps > MAX_EM_STEPS:
            raise InputError(
                f"receiver=em solves for a whole frame at once: {self._steps} steps, where the"
                f" limit is {MAX_EM_STEPS}. Lower k."
            )
        if not self.receiver.startswith("markov"):
            _require_room(self._steps, CODES["bpsk-8"].trellis.edges, "edges")
            return
        states = (self.magnitudes * self.phases) ** ANTENNAS
        if states > MAX_STATES:
            raise InputError(
                f"With magnitudes={self.magnitudes} and phases={self.phases} the chain would have"
                f" {states} states, and the limit is {MAX_STATES}. Keep their product to"
                f" {math.isqrt(MAX_STATES)}."
            )
        _require_room(self._steps, states, "channel states")
        try:
            _ = self.markov
        except InputError:
            raise InputError(
                f"doppler={self.doppler:g} is too fast for a chain of {self.magnitudes} magnitudes."
                " Lower one of them, or use receiver=em."
            ) from None

    def advise(self) -> None:
        super().advise()
        if self.receiver == "markov-published":
            warn(
                "receiver=markov-published trusts its grid of gains however little noise there is,"
                " so its errors rise again above about 12 dB. receiver=markov corrects that."
            )

    @property
    def _steps(self) -> int:
        return self.pilots + self.k + CODES["bpsk-8"].tail

    @cached_property
    def frame(self) -> Frame:
        # The antennas differ by the input of two steps before. That is 0 for the first row of
        # pilots and 1 for the second, so each pair that the interleaver makes is orthogonal.
        pairs = self.pilots // 2
        pilots = np.repeat([0, 1, 0], [pairs - 2, pairs, 2])
        return Frame(CODES["bpsk-8"], pilots, self.k, block_interleaver(self._steps, pairs))

    @cached_property
    def markov(self) -> MarkovReceiver:
        published = self.receiver == "markov-published"
        return MarkovReceiver(self.frame, self.magnitudes, self.phases, self.doppler, published)

    @property
    def batch_frames(self) -> int:
        # EM holds a matrix for each frame, which may grow with the square of its length.
        return max(1, min(2**13 // self._steps, 2**21 // self._steps**2))

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        steps, n0 = self._steps, self.n0(ebn0_db)
        gains = jakes_gains(rng, frames * ANTENNAS, steps, self.doppler)
        gains = gains.reshape(frames, ANTENNAS, steps).transpose(0, 2, 1)
        noise, bits = complex_gaussian(rng, (frames, steps), n0), random_bits(rng, frames, self.k)
        return Trial(bits, (self.frame.encode(bits) * gains).sum(axis=2) + noise, gains, n0)

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        frame, samples, n0 = self.frame, trial.samples, trial.n0
        if self.receiver == "known-channel":
            decided = frame.decide(decode_with_gains(frame, samples, trial.channel, n0)[1])
        elif self.receiver == "em":
            decided = receive_by_em(frame, samples, n0, self.doppler, self.iterations)
        else:
            decided = np.array([self.markov.receive(each, n0, self.iterations) for each in samples])
        return compare(trial.bits, decided)
