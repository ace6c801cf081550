"""``python -m benchmarks.scaling`` prints what the demapper's scale costs behind an equalizer.

The bit-true ``wl-lms``, ``demapper``, ``requantiser`` and continuous ``viterbi`` run at their
defaults, on the same symbols and noise for every ``noise_exponent``, in half steps.
"""

import math
from collections.abc import Sequence

import numpy as np

from rxcores.model.core import FIXED
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from rxcores.model.equalizers.params.signals import as_rails
from rxcores.model.equalizers.steps.training import training_shifts
from rxcores.model.joining.demapper import DemapperParams
from rxcores.model.joining.requantiser import RequantiserParams
from rxcores.model.link import random_bits
from rxcores.model.viterbi.frames import decode_rows
from rxcores.model.viterbi.link import ViterbiLink

CODE = ViterbiLink(termination="continuous")
TARGET_BER = 1e-4
FRAMES = 2048
EXPONENTS = (-2, -1.5, -1, -0.5, 0, 0.5, 1)
# Modulation, channel, and the values of Eb/N0 that span the target.
CASES = [
    ("bpsk", "null", (3.75, 4.25, 4.75)),
    ("4pam", "null", (6.5, 7.0, 7.5)),
]


def equalized(
    link: WlLmsLink, sent: np.ndarray, ebn0_db: float, rng: np.random.Generator
) -> np.ndarray:
    """The soft symbols of the code bits ``sent``, from an equalizer that is trained, then rests."""
    pam, uncoded_db = link.signal.pam, ebn0_db + 10 * np.log10(CODE.rate)
    delay = link.optimum(uncoded_db).delay
    known, after = (rng.choice(pam.levels, count) for count in (link.training, delay))
    samples = link.received(np.concatenate([known, pam.modulate(sent), after]), uncoded_db, rng)
    training, data = np.split(samples, [delay + link.training])
    equalizer = link.equalizer(FIXED)
    shifts = training_shifts(link, samples, len(training))
    symbols = np.pad(known, (delay, 0))
    equalizer.process(as_rails(training) | {"train": 1, "symbol": symbols, "step_shift": shifts})
    at_rest = {"step_shift": link.ports.i["step_shift"].rest_word}
    return equalizer.process(as_rails(data) | at_rest)["y"]


def soft_words(modulation: str, symbols: np.ndarray, noise_exponent: float) -> np.ndarray:
    """The decoder's input. The part of the exponent that no core takes is a gain on the LLRs."""
    whole = math.floor(noise_exponent)
    demapper = FIXED.open(DemapperParams(modulation=modulation))
    llrs = demapper.process({"rails": symbols[:, None], "noise_exponent": whole})["llrs"]
    scaled = {"values": llrs.reshape(-1, 1) * 2.0 ** (whole - noise_exponent)}
    return FIXED.open(RequantiserParams()).process(scaled)["values"].astype(np.int8)


def error_rates(link: WlLmsLink, ebn0_db: float, frames: int) -> list[float]:
    """One for each of ``EXPONENTS``."""
    rng = np.random.default_rng(1)
    bits = random_bits(rng, frames, CODE.k + 2 * CODE.depth)
    symbols = equalized(link, CODE.encode(bits), ebn0_db, rng)
    counted, rates = slice(CODE.depth, -CODE.depth), []
    for exponent in EXPONENTS:
        words = soft_words(link.modulation, symbols, exponent).reshape(frames, -1)
        decided = decode_rows(CODE.decoder, words, bits.shape[1], FIXED)
        rates.append(float(np.mean(decided[:, counted] != bits[:, counted])))
    return rates


def needed_db(
    modulation: str, channel: str, points: Sequence[float], frames: int, ber: float = TARGET_BER
) -> dict[float, float]:
    """By exponent, the Eb/N0 at which a straight line through the log error rates meets ``ber``."""
    link = WlLmsLink(modulation=modulation, channel=channel)
    rates = np.array([error_rates(link, ebn0_db, frames) for ebn0_db in points])
    slopes, intercepts = np.polyfit(points, np.log(rates), 1)
    return dict(zip(EXPONENTS, (np.log(ber) - intercepts) / slopes, strict=True))


def main() -> None:
    print("Loss in dB against the best exponent:", *EXPONENTS)
    for modulation, channel, points in CASES:
        needed = needed_db(modulation, channel, points, FRAMES)
        best = min(needed.values())
        losses = (f"{each - best:.2f}" for each in needed.values())
        print(f"{modulation} on {channel}, at best {best:.2f} dB:", *losses, flush=True)


if __name__ == "__main__":
    main()
