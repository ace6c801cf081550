"""Where claims are measured: shared workers, one seed, and no measurement made twice."""

import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ...model.core import FLOAT, Engines
from ...model.link import Link
from ...model.montecarlo.counts import Counts
from ...model.montecarlo.runner import StopRule, run_point
from ..plots import draw_curve

T = TypeVar("T")
CountsCurve = Mapping[float, Counts]  # by the source's SNR in dB
_MARKERS = "os^vDPX*"


@dataclass(frozen=True)
class _LinkCounts(Counts):
    """Counts whose interval allows for their link's bursts unasked, as that of a sweep does."""

    link_burst_bits: float = 1

    def ber_interval(self, burst_bits: float = 1) -> tuple[float, float]:
        return super().ber_interval(max(burst_bits, self.link_burst_bits))


class Lab:
    """Claims are measured on several threads at once, all with the same lab."""

    def __init__(self, seed: int, pool: Executor, workers: int) -> None:
        self.seed = seed
        self._pool, self._workers = pool, workers
        self._results: dict[Hashable, Future[Any]] = {}
        self._lock = threading.Lock()

    def rng(self, *stream: int) -> np.random.Generator:
        """The same numbers for the same seed and ``stream``, whatever else has been drawn."""
        return np.random.Generator(np.random.SFC64([self.seed, *stream]))

    def once(self, experiment: Callable[..., T], *arguments: Hashable) -> T:
        """``experiment(lab, *arguments)``, run for the first who asks and kept for the others."""
        mine: Future[T] = Future()
        with self._lock:
            result = self._results.setdefault((experiment, arguments), mine)
        if result is mine:
            try:
                mine.set_result(experiment(self, *arguments))
            except BaseException as error:
                mine.set_exception(error)
        return result.result()

    def map(self, work: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
        """``work`` for each item, over the cores. It must not call the lab, except for ``rng``."""
        return list(self._pool.map(work, items))

    def point(
        self, link: Link, ebn0_db: float, errors: int, max_bits: float, engines: Engines = FLOAT
    ) -> Counts:
        """One Monte Carlo point, run until ``errors`` frame errors or ``max_bits`` bits."""
        counts = self.once(Lab._run_point, link, round(ebn0_db, 6), errors, int(max_bits), engines)
        return _LinkCounts(**vars(counts), link_burst_bits=link.burst_bits)

    def curve(
        self,
        link: Link,
        snrs_db: Iterable[float],
        errors: int,
        max_bits: float,
        *,
        ebn0_minus_snr: float = 0,
        floor: float = 0,
        engines: Engines = FLOAT,
    ) -> dict[float, Counts]:
        """Points at a source's own rising SNRs, up to the first with a BER of ``floor`` or less."""
        counts = {}
        for snr in snrs_db:
            counts[snr] = self.point(link, snr + ebn0_minus_snr, errors, max_bits, engines)
            if counts[snr].ber <= floor:
                break
        return counts

    def _run_point(
        self, link: Link, ebn0_db: float, errors: int, max_bits: int, engines: Engines
    ) -> Counts:
        stop = StopRule(errors=errors, max_bits=max_bits)
        counts = run_point(link, [engines], ebn0_db, stop, self.seed, self._pool, self._workers)
        return counts[engines.kind]


def bers(curve: CountsCurve) -> dict[float, float]:
    """In the form that ``model.montecarlo.curves.crossing`` reads."""
    return {snr: counts.ber for snr, counts in curve.items()}


def draw_bers(axes: Any, curves: Mapping[str, CountsCurve], xlabel: str = "SNR (dB)") -> None:
    """Labelled error-rate curves with their intervals."""
    axes.set(yscale="log", xlabel=xlabel, ylabel="Bit error rate")
    for number, (label, curve) in enumerate(curves.items()):
        points = [_point(snr, counts) for snr, counts in curve.items()]
        draw_curve(axes, points, label, marker=_MARKERS[number % len(_MARKERS)])
    axes.legend(fontsize="small")


def _point(snr: float, counts: Counts) -> dict[str, float]:
    low, high = counts.ber_interval()
    return {"ebn0_db": snr, "ber": counts.ber, "ber_low": low, "ber_high": high}
