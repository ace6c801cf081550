"""The demodulator's loss and time to lock: ``python -m benchmarks.demodulator``.

Each run begins with noise. The carrier is then 3 to 5% of the baud rate off and drifts as 50 Hz/s
does at 9600 baud, and the clock is 0.2% off. Eb/N0 is that of a code of rate 1/2.
"""

import math
from dataclasses import dataclass

import numpy as np

from rxcores.model.core import FIXED, FLOAT, Engines
from rxcores.model.demodulator.carrier import SETTLING_SYMBOLS
from rxcores.model.demodulator.channel import received, symbols_of
from rxcores.model.demodulator.levels import input_beats
from rxcores.model.demodulator.params import DemodulatorParams

RUNS = 40
DRIFT = 2 * np.pi * 50 / 9600**2
SYMBOLS = {"bpsk": 20_000, "qpsk": 50_000}
_FEWEST_SETTLED = 5000


@dataclass(frozen=True)
class Run:
    """``lock`` counts symbols until ``locked`` rises for good. With no such lock both are inf."""

    lock: float
    loss_db: float


def snr_db(got: np.ndarray, sent: np.ndarray) -> float:
    """Es/N0 as a decoder sees it: the only turn allowed is by quarters, and a slip is noise."""
    quarters = np.round(np.angle(np.vdot(sent, got)) / (np.pi / 2))
    got = got * 1j**-quarters
    gain = np.vdot(sent, got).real / len(sent)
    error = got - gain * sent
    n0 = 2 * np.mean(error.real**2) if np.isrealobj(sent) else np.mean(np.abs(error) ** 2)
    return 10 * math.log10(gain**2 / n0)


def run(params: DemodulatorParams, ebn0_db: float, seed: int, engines: Engines = FIXED) -> Run:
    rng = np.random.default_rng(seed)
    esn0_db = ebn0_db + 10 * math.log10(params.bits_per_symbol / 2)
    bits = rng.integers(0, 2, SYMBOLS[params.modulation] * params.bits_per_symbol)
    lead = int(rng.integers(1000, 13_000))
    sent = np.pad(symbols_of(params, bits), (lead, 0))
    side, clock_error = rng.choice([-1, 1]), rng.choice([-0.002, 0.002])
    offset, drift = side * 2 * np.pi * rng.uniform(0.03, 0.05), -side * DRIFT
    samples = received(
        params,
        sent,
        rng,
        esn0_db=esn0_db,
        carrier_offset=offset - drift * lead,
        carrier_drift=drift,
        clock_error=clock_error,
    )
    out = engines.open(params).process(input_beats(params, samples, 1.0))

    # Symbols are counted, not placed one by one, so that a slip of the clock shows as noise.
    index = out["position"] / (params.samples_per_symbol * (1 + clock_error))
    last_unlocked = np.flatnonzero(out["locked"] == 0)[-1]
    got = (out["re"] + 1j * out["im"])[last_unlocked + SETTLING_SYMBOLS : -1]
    if len(got) < _FEWEST_SETTLED:
        return Run(math.inf, math.inf)
    first = round(index[last_unlocked + SETTLING_SYMBOLS])
    return Run(index[last_unlocked] - lead, esn0_db - snr_db(got, sent[first:][: len(got)]))


def summary(
    params: DemodulatorParams, ebn0_db: float, runs: int, engines: Engines = FIXED
) -> dict[str, float]:
    """The loss is the mean over the runs that locked."""
    results = [run(params, ebn0_db, seed, engines) for seed in range(runs)]
    locks = np.array([result.lock for result in results])
    losses = [result.loss_db for result in results if math.isfinite(result.lock)]
    median, most = np.percentile(locks, [50, 90], method="higher")
    return {
        "loss_db": float(np.mean(losses)),
        "median_lock": float(median),
        "lock_90": float(most),
        "never": runs - len(losses),
    }


def main() -> None:
    for modulation, points in {"bpsk": (2.5, 10), "qpsk": (2.5, 3, 4, 10)}.items():
        for ebn0_db in points:
            for engines in (FIXED, FLOAT):
                figures = summary(DemodulatorParams(modulation=modulation), ebn0_db, RUNS, engines)
                text = ", ".join(f"{name} {value:.5g}" for name, value in figures.items())
                print(f"{modulation} at {ebn0_db} dB, {engines.kind}: {text}", flush=True)


if __name__ == "__main__":
    main()
