"""The ``ccsds-receiver`` link: frames back to back, with the carrier and the clock off."""

from dataclasses import dataclass

import numpy as np

from ..chain.ccsds_receiver import CcsdsReceiverParams
from ..core import Engines
from ..demodulator.channel import received, symbols_of
from ..demodulator.levels import input_beats
from ..errors import warn
from ..framing.frames import FrameCollector
from ..framing.randomizers import randomized
from ..framing.sender import encoded, levels_of, marked
from ..link import Link, Outcome, compare, random_bits
from ..reed_solomon.frames import decode_frames, encode_frames
from ..settings import setting

_LEAD_IN = {"bpsk": 8192, "qpsk": 32768, "fsk": 4096}
_BATCH_SYMBOLS = 2**16  # so that a steady drift does not carry the signal far away
_SPARE_SYMBOLS = 64
_CLOCK_WANDER = 0.01  # of the lead-in: how far the count of symbols may be off after it


@dataclass(frozen=True)
class Trial:
    """``signal`` is samples; or, with ideal synchronisation, soft values."""

    bits: np.ndarray
    signal: np.ndarray


@dataclass(frozen=True, kw_only=True)
class CcsdsReceiverLink(CcsdsReceiverParams, Link):
    """Each batch starts from reset. Its lead-in is neither counted nor charged to Eb/N0."""

    carrier_offset: float = setting(
        0.2, "Radians a symbol by which the carrier starts off", low=-0.32, high=0.32
    )
    carrier_drift: float = setting(
        -4e-6, "Radians a symbol by which the offset grows a symbol", low=-1e-5, high=1e-5
    )
    clock_error: float = setting(
        0.002, "The share by which symbols are too long", low=-0.005, high=0.005
    )
    lead_in: int = setting(
        lambda p: _LEAD_IN[p.modulation],
        "Symbols before a batch's first frame, in which to lock",
        low=0,
        high=2**20,
    )
    synchronisation: str = setting(
        "recovered",
        "With `ideal` only the decoders run, on symbols and frames whose places are known",
        choices=("recovered", "ideal"),
    )

    def advise(self) -> None:
        super().advise()
        if self.synchronisation == "ideal":
            return
        if self.lead_in < _LEAD_IN[self.modulation] // 2:
            warn(
                f"The receiver may need {_LEAD_IN[self.modulation] // 2} symbols to lock, so with"
                f" lead_in={self.lead_in} the first frames of each batch may be lost."
            )
        half_band = (1 + self.roll_off) / 2 / self.samples_per_symbol
        is_real_passband = self.has_carrier and not self.iq
        if is_real_passband and not half_band <= abs(self.carrier) <= 0.5 - half_band:
            warn(
                f"A real signal that is {2 * half_band:.3g} turns a sample wide overlaps its own"
                f" image at carrier={self.carrier:g}. Move it toward 0.25, or take more samples."
            )
        if self.remove_dc and self.iq and abs(self.carrier) < half_band:
            warn("remove_dc takes the middle out of this signal. Move the carrier away from 0.")

    @property
    def frame_bits(self) -> int:
        return 8 * self.frame_bytes

    @property
    def frame_symbols(self) -> int:
        """With the marker."""
        return self.symbols_per_bit * (len(self.marker_bits) + self.deframer.frame_length)

    @property
    def batch_frames(self) -> int:
        return max(1, _BATCH_SYMBOLS // self.frame_symbols)

    @property
    def burst_bits(self) -> float:
        """A lost frame."""
        return self.frame_bits / 2

    @property
    def _lead_bits(self) -> int:
        return self.lead_in // self.symbols_per_bit

    def symbols_for(self, bits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Rows of data as frames, between a lead-in and a tail of random bits."""
        frames = np.packbits(bits, axis=1)
        frames = encode_frames(self.outer_decoder, frames) if self.is_checked else frames
        tail_bits = (self.flush_symbols + _SPARE_SYMBOLS) // self.symbols_per_bit
        lead, tail = (random_bits(rng, 1, count)[0] for count in (self._lead_bits, tail_bits))
        levels = levels_of(self, np.concatenate([lead, marked(self, frames).reshape(-1), tail]))
        return symbols_of(self, encoded(self.code, levels) if self.is_coded else levels)

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        bits = random_bits(rng, frames, self.frame_bits)
        symbols = self.symbols_for(bits, rng)
        esn0_db = ebn0_db + 10 * np.log10(self.frame_bits / self.frame_symbols)
        if self.synchronisation == "ideal":
            return Trial(bits, self._ideal_soft_values(symbols, esn0_db, rng))
        samples = received(
            self.demodulator,
            symbols,
            rng,
            esn0_db=esn0_db,
            carrier_offset=self.carrier_offset,
            carrier_drift=self.carrier_drift,
            clock_error=self.clock_error,
        )
        return Trial(bits, samples)

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        """A frame that does not come out counts as zeros, so half of its bits are wrong."""
        if self.synchronisation == "ideal":
            return compare(trial.bits, self._decoded(trial, engines))
        receiver = engines.open(CcsdsReceiverParams.taken_from(self))
        outputs = receiver.process(input_beats(self.demodulator, trial.signal, 1.0))
        sent = np.packbits(trial.bits, axis=1)
        starts = self.lead_in + self.frame_symbols * np.arange(len(sent))
        errors, lost = np.maximum(trial.bits.sum(axis=1, dtype=int), 1), np.ones(len(sent), bool)
        wrong_but_valid, reach = 0, _SPARE_SYMBOLS + _CLOCK_WANDER * self.lead_in
        for frame in FrameCollector(self).collect(outputs):
            data = np.pad(np.frombuffer(frame.data, np.uint8), (0, sent.shape[1] - len(frame.data)))
            near = np.flatnonzero(np.abs(starts - frame.symbol) <= reach)
            wrong = np.bitwise_count(sent[near] ^ data).sum(axis=1, dtype=int)
            errors[near] = np.where(lost[near], wrong, np.minimum(errors[near], wrong))
            lost[near] = False
            wrong_but_valid += bool(frame.valid and wrong.all())
        return Outcome(errors, {"lost_frames": int(lost.sum()), "wrong_but_valid": wrong_but_valid})

    def _ideal_soft_values(
        self, symbols: np.ndarray, esn0_db: float, rng: np.random.Generator
    ) -> np.ndarray:
        """At the level that the demodulator's gain control would give."""
        rails, n0 = symbols.view(np.float64), 10 ** (-esn0_db / 10)
        power = 1 + (n0 if self.has_carrier else n0 / 2)
        return rng.normal(rails, np.sqrt(n0 / 2)) * self.soft_scale / np.sqrt(power)

    def _decoded(self, trial: Trial, engines: Engines) -> np.ndarray:
        if self.is_coded:
            bits = engines.open(self.viterbi).process({"soft": trial.signal.reshape(-1, 2)})["bit"]
        else:
            bits = trial.signal < 0
        bits = bits.astype(np.uint8)
        bits = bits ^ np.pad(bits, (1, 0))[:-1] if self.differential else bits
        shape = len(trial.bits), self.frame_symbols // self.symbols_per_bit
        rows = bits[self._lead_bits :][: shape[0] * shape[1]].reshape(shape)
        frames = np.packbits(randomized(rows[:, len(self.marker_bits) :], self.randomizer), axis=1)
        if self.is_checked:
            frames = decode_frames(self.outer_decoder, frames, engines).data
        return np.unpackbits(frames, axis=1)
