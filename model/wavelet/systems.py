"""How each system sends its bits and decides them. Channel symbols have unit mean energy."""

import functools
import math
from typing import Any, ClassVar

import numpy as np

from ..channels.fading import FlatFading
from ..channels.noise import complex_gaussian
from ..constellations.modulation import MODULATIONS
from ..constellations.theory import awgn_ber, rayleigh_ber
from ..core import Engines
from ..errors import CheckFailed, InputError
from ..interleavers import Interleaver, block_interleaver, random_interleaver
from ..spacetime.channel import OstbcChannel
from ..viterbi.link import ViterbiLink
from . import hamming, hidden_markov
from .detectors import LEVEL_DETECTORS, Constellation, Received, expectation_propagation
from .params import WaveletEncoderParams, WaveletParams

COLUMNS = 128  # of the block interleaver

_constellation = functools.lru_cache(maxsize=32)(Constellation)


def _antipodal(bits: np.ndarray) -> np.ndarray:
    return 1 - 2 * bits.astype(np.int16)


class Setup(FlatFading, WaveletParams):
    """What a system reads of its link, which declares these with the system's defaults."""

    system: str
    detector: str
    iterations: int
    tx: int
    twist: float
    interleaver: str
    estimation_error: float
    k: int

    @functools.cached_property
    def permutation(self) -> Interleaver | None:
        if self.interleaver == "block":
            return block_interleaver(self.k, COLUMNS)
        return random_interleaver(self.k) if self.interleaver == "random" else None


class System:
    """The class attributes are the defaults and the choices that the system leaves the link."""

    matrix: ClassVar[str | None] = None
    channel: ClassVar[str] = "rayleigh"
    doppler_hz: ClassVar[float] = 150
    detectors: ClassVar[tuple[str, ...]] = ("nearest",)
    antennas: ClassVar[tuple[int, ...]] = (1, 2)
    ignores: ClassVar[tuple[str, ...]] = ("twist",)

    def __init__(self, link: Setup) -> None:
        self.link = link

    def check(self) -> None:
        link = self.link
        allowed = {"detector": self.detectors, "tx": self.antennas}
        allowed |= {name: ("none",) if name == "interleaver" else (0,) for name in self.ignores}
        for name, choices in allowed.items():
            if getattr(link, name) not in choices:
                raise InputError(
                    f"system={link.system} takes {name}={' or '.join(map(str, choices))},"
                    f" not {getattr(link, name)}."
                )

    @property
    def has_hardware(self) -> bool:
        return False

    @property
    def channel_symbols(self) -> int:
        return self.link.k

    def send(self, bits: np.ndarray, n0: float, rng: np.random.Generator) -> Any:
        raise NotImplementedError

    def decide(self, received: Any, engines: Engines) -> np.ndarray:
        raise NotImplementedError

    def check_encoder(self, bits: np.ndarray, engines: Engines) -> None:
        """Run the encoder core too, and hold it to the symbols that were sent."""
        matrix = self.link.wavelet
        encoder = engines.open_raw(WaveletEncoderParams(matrix=self.link.matrix))
        symbols = encoder.process({"bit": matrix.with_past(bits).reshape(-1)})["symbol"]
        sent = matrix.encode_frames(_antipodal(bits))
        if not np.array_equal(symbols.reshape(len(bits), -1)[:, matrix.overlap :], sent):
            raise CheckFailed(
                "The encoder differs from its model: run rxcores sim wavelet-encoder."
            )

    def bound(self, ebn0_db: float) -> float | None:
        return None

    def _faded(
        self, symbols: np.ndarray, gains: np.ndarray, n0: float, rng: np.random.Generator
    ) -> Received:
        samples = gains * symbols + complex_gaussian(rng, gains.shape, n0)
        if error := self.link.estimation_error * n0:
            gains = gains + complex_gaussian(rng, gains.shape, error)
        return Received(samples, gains, (n0 + error) / 2)


class Uncoded(System):
    """B0, and what the systems of one symbol a bit share: interleaver, antennas and fading."""

    def send(self, bits: np.ndarray, n0: float, rng: np.random.Generator) -> Received:
        link, symbols = self.link, self._symbols(_antipodal(bits))
        if order := link.permutation:
            symbols = order.interleave(symbols)
        if link.tx == 2:
            received = self._through_alamouti(symbols, n0, rng)
        else:
            gains = link.gains(rng, link.k, frames=len(bits)).reshape(bits.shape)
            received = self._faded(symbols, gains, n0, rng)
        if order:
            samples, gains = map(order.deinterleave, (received.samples, received.gains))
            return Received(samples, gains, received.noise)
        return received

    def _symbols(self, values: np.ndarray) -> np.ndarray:
        return values

    def _through_alamouti(
        self, symbols: np.ndarray, n0: float, rng: np.random.Generator
    ) -> Received:
        """The combiner's output, as the one-antenna channel that it is equal to."""
        error = self.link.estimation_error * n0
        rho = 1 / math.sqrt(1 + error)  # the channel's estimates are rho * (gain + error)
        fading = {name: getattr(self.link, name) for name in FlatFading.rules()}
        channel = OstbcChannel(tx=2, rho=rho, **fading)
        matched, power = channel.combined(channel.send_symbols(symbols, 2 * n0, rng))
        gains = np.sqrt(power * n0) / rho
        return Received(matched * (n0 / rho) / gains, gains + 0j, (n0 + error) / 2)

    def decide(self, received: Received, engines: Engines) -> np.ndarray:
        return received.matched < 0

    def bound(self, ebn0_db: float) -> float | None:
        link, bpsk = self.link, MODULATIONS["bpsk"]
        if link.estimation_error or not (link.channel == "awgn" or link.is_rayleigh):
            return None
        if link.channel == "awgn":
            return awgn_ber(bpsk, ebn0_db)
        return rayleigh_ber(bpsk, ebn0_db - 10 * math.log10(link.tx), link.tx)


class Wcc(Uncoded):
    """One wavelet symbol for each bit, with any detector."""

    detectors = ("lmmse", "iterative", *LEVEL_DETECTORS)
    ignores = ()

    def check(self) -> None:
        super().check()
        if self.link.twist and self._is_linear:
            raise InputError(f"twist needs a detector of levels: {', '.join(LEVEL_DETECTORS)}.")

    @property
    def has_hardware(self) -> bool:
        return self.link.detector == "lmmse"

    @property
    def _is_linear(self) -> bool:
        return self.link.detector not in LEVEL_DETECTORS

    @property
    def _points(self) -> Constellation:
        return _constellation(self.link.wavelet.columns, self.link.twist)

    def _symbols(self, values: np.ndarray) -> np.ndarray:
        levels = self.link.wavelet.encode_frames(values)
        if self._is_linear:
            return levels / math.sqrt(self.link.wavelet.columns)
        return self._points.modulate(levels)

    def decide(self, received: Received, engines: Engines) -> np.ndarray:
        link, matrix = self.link, self.link.wavelet
        if link.detector == "iterative":
            return expectation_propagation(matrix, received, link.iterations) < 0
        if link.detector != "lmmse":
            return matrix.correlate_frames(self._points.detect(received, link.detector)) < 0
        core = engines.open(WaveletParams.taken_from(link, matrix=link.matrix))
        return core.process(received.beats(matrix))["bit"]

    def bound(self, ebn0_db: float) -> float | None:
        return super().bound(ebn0_db) if self._is_linear and self.link.channel == "awgn" else None


class W0(Wcc):
    """Without fading, the linear MMSE estimate is the sample itself, scaled."""

    channel = "awgn"


class W1(Wcc):
    matrix = "2x8"
    detectors = LEVEL_DETECTORS


class W2(System):
    """Each row's sub-symbols are sent apart, from two antennas in turn."""

    matrix = "2x8"
    detectors = LEVEL_DETECTORS
    antennas = (2,)
    ignores = ("interleaver",)

    @property
    def channel_symbols(self) -> int:
        return self.link.k * self.link.wavelet.rank

    @property
    def _points(self) -> Constellation:
        return _constellation(self.link.wavelet.genus, self.link.twist)

    def send(self, bits: np.ndarray, n0: float, rng: np.random.Generator) -> Received:
        symbols = self._points.modulate(self.link.wavelet.sub_symbols(_antipodal(bits)))
        frames, length, rank = symbols.shape
        gains = self.link.gains(rng, length * rank // 2, 2, frames).reshape(frames, length, -1, 2)
        # In interval n, row j leaves in slot j // 2 from antenna (n + j + 1) % 2.
        gains[:, ::2] = gains[:, ::2, :, ::-1]
        return self._faded(symbols, gains.reshape(symbols.shape), n0, rng)

    def decide(self, received: Received, engines: Engines) -> np.ndarray:
        matrix = self.link.wavelet
        sub_symbols = self._points.detect(received, self.link.detector)
        if self.link.detector == "nearest":  # the source adds the rows, and so adds their noise
            return matrix.correlate_frames(np.einsum("fnj->fn", sub_symbols)) < 0
        decided = np.empty(sub_symbols.shape[:2], bool)
        for j in range(matrix.rank):
            own = np.s_[:, j :: matrix.rank]
            decided[own] = matrix.correlate_frames(sub_symbols[..., j])[own] < 0
        return decided


class OverHiddenMarkov(System):
    """BPSK that is received as correct, erased or wrong, by a decoder that knows the state."""

    channel = "markov-envelope"
    doppler_hz = 100
    ignores = ("twist", "interleaver", "estimation_error")

    def _encode(self, bits: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def send(self, bits: np.ndarray, n0: float, rng: np.random.Generator) -> np.ndarray:
        snr_db = -10 * math.log10(n0)
        return hidden_markov.channel_llrs(self.link, self._encode(bits), snr_db, self.link.tx, rng)


class W3(OverHiddenMarkov):
    matrix = "2x8"

    def check(self) -> None:
        super().check()
        if self.link.wavelet.genus != hamming.GENUS:
            raise InputError(f"system=w3 takes matrix=2x8 or 4x16, not {self.link.matrix}.")

    @property
    def channel_symbols(self) -> int:
        return self.link.k * self.link.wavelet.rank * hamming.WORD_BITS // 2

    def _encode(self, bits: np.ndarray) -> np.ndarray:
        return hamming.encode(self.link.wavelet, _antipodal(bits))

    def decide(self, received: np.ndarray, engines: Engines) -> np.ndarray:
        return hamming.decode(self.link.wavelet, received) < 0


@functools.lru_cache(maxsize=8)
def _convolutional(length: int) -> ViterbiLink:
    return ViterbiLink(code="5,7,7", termination="zero", k=length)


class B1(OverHiddenMarkov):
    """The baseline of W3: a convolutional code of rate 1/3 and four states."""

    @property
    def channel_symbols(self) -> int:
        return _convolutional(self.link.k).code_bits

    def _encode(self, bits: np.ndarray) -> np.ndarray:
        return _convolutional(self.link.k).encode(bits)

    def decide(self, received: np.ndarray, engines: Engines) -> np.ndarray:
        return _convolutional(self.link.k).decode(received, engines)


SYSTEMS: dict[str, type[System]] = {
    "wcc": Wcc,
    "w0": W0,
    "w1": W1,
    "w2": W2,
    "w3": W3,
    "b0": Uncoded,
    "b1": B1,
}
