"""Timing a core's RTL, with a source and a sink that never stall."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from ...model.core import CoreParams
from ...model.errors import CheckFailed
from ...model.ports import LooseBeats
from ..batch import RtlEngine
from .workload import Run, Workload, slowest_workload, typical_workload

_MOST_REPEATS = 32


@dataclass(frozen=True)
class Timing:
    """A sample is an output symbol or a decoded bit.

    Under ``worst_condition``, no data takes more than ``worst_clocks_per_sample``, and
    ``frame_clocks`` for each frame's end. ``latency`` runs from the first input beat of that
    slowest input to the first output beat. ``clocks_per_sample`` is the mean under
    ``typical_condition``, which is None where the two rates are the same.
    """

    worst_clocks_per_sample: float
    worst_condition: str
    frame_clocks: int
    latency: int
    clocks_per_sample: float
    typical_condition: str | None


def time_core(params: CoreParams) -> Timing:
    slowest, typical = slowest_workload(params), typical_workload(params)
    worst, latency = _time(params, slowest)
    mean = _time(params, typical)[0] if typical else worst
    return Timing(
        worst_clocks_per_sample=worst,
        worst_condition=slowest.condition,
        frame_clocks=slowest.frame_clocks,
        latency=latency,
        clocks_per_sample=mean,
        typical_condition=typical.condition if typical and mean != worst else None,
    )


def patience_for(params: CoreParams, inputs: Iterable[LooseBeats]) -> int:
    """Clocks without a transfer after which a stand-in for the core has hung, on these inputs.

    That is several times what the core takes for the whole of the longest.
    """
    rtl, longest = RtlEngine(params), 0
    for beats in inputs:
        rtl.reset()
        rtl.process(beats)
        longest = max(longest, rtl.clocks)
    return 10_000 + 4 * longest


def _time(params: CoreParams, workload: Workload) -> tuple[float, int]:
    """The most clocks a sample, and the longest latency, among the runs that give output."""
    rtl = RtlEngine(workload.stand_in or params)
    rates, latencies = [], []
    for run in workload.runs:
        if (rate := _sustained_clocks(rtl, run)) is not None:
            rates.append(rate)
            latencies.append(rtl.latency_of(run(2)))
    if not rates:
        raise CheckFailed(f"{params.core} gave no output on the input that times it.")
    return float(max(rates)), max(latencies)


def _sustained_clocks(rtl: RtlEngine, run: Run) -> Fraction | None:
    """What twice the work takes more: filling and draining the pipeline cancel out.

    The work doubles until two such figures agree.
    """
    rate, times = None, 1
    clocks, samples = _clocks_and_samples(rtl, run, times)
    while times < _MOST_REPEATS:
        times *= 2
        more_clocks, more_samples = _clocks_and_samples(rtl, run, times)
        if more_samples > samples:
            earlier, rate = rate, Fraction(more_clocks - clocks, more_samples - samples)
            if rate == earlier:
                break
        clocks, samples = more_clocks, more_samples
    return rate


def _clocks_and_samples(rtl: RtlEngine, run: Run, times: int) -> tuple[int, int]:
    rtl.reset()
    samples = rtl.params.results_in(rtl.process(run(times)))
    return rtl.clocks, samples
