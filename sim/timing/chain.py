"""What times a chain: the input that times its first stage, with no decoder stopping early."""

import bisect
import functools

from ...model.chain.params import Chain, ChainParams
from ...model.ports import Beats, cut, length_of
from ..stimulus.chain import without_ties
from .workload import Run, Workload, bench_stimuli, repeated, slowest_workload

_MOST_TIMES = 2**16


def slowest(params: ChainParams) -> Workload:
    first, *later = (stage.params for stage in params.stages)
    workload = slowest_workload(first)
    condition = f"at {first.core}, {workload.condition}"
    frame_clocks = workload.frame_clocks
    if any(field.name == "last" for field in params.ports.i.fields):
        frame_clocks += sum(slowest_workload(each).frame_clocks for each in later)
        if frame_clocks > workload.frame_clocks:
            condition += f"; in all stages a frame's end costs up to {frame_clocks} clocks"
    stand_in = None
    if _stops_early(params):
        stand_in = _never_stopping_early(params)
        condition += "; every frame takes all its iterations"
    return Workload(
        runs=[_ending_on_output(params, run) for run in workload.runs],
        condition=condition,
        frame_clocks=frame_clocks,
        stand_in=stand_in,
    )


def typical(params: ChainParams) -> Workload | None:
    """The first stage's test input is no codeword, so it says nothing of a later decoder's pace."""
    first = params.stages[0].params
    if not getattr(first, "early_stop", False):
        return None
    run = repeated(params, bench_stimuli(params)["typical"])
    return Workload(runs=[run], condition=f"the typical test input of {first.core}")


def _stops_early(params: ChainParams) -> bool:
    return any(getattr(stage.params, "early_stop", False) for stage in params.stages)


def _never_stopping_early(params: ChainParams) -> Chain:
    return Chain(name=params.core, written=tuple(params.requests())).replace(early_stop=False)


def _ending_on_output(params: ChainParams, run: Run) -> Run:
    """``run``, long enough for output, and cut after the beat that brings out the last of it.

    Later stages give their output in bursts. Runs that all end on one differ by whole bursts.
    """

    def beats_for(times: int) -> Beats:
        return without_ties(params, run(times))

    def due(beats: Beats) -> int:
        return params.output_counter()(params.ports.i.integers(beats))

    @functools.cache
    def least_times() -> int:
        times = 1
        while times < _MOST_TIMES and not due(beats_for(times)):
            times *= 2
        return times

    def trimmed(times: int) -> Beats:
        beats = beats_for(least_times() * times)
        lengths = range(1, length_of(beats) + 1)
        shortest = bisect.bisect_left(lengths, due(beats), key=lambda n: due(cut(beats, 0, n)))
        return cut(beats, 0, lengths[shortest])

    return trimmed
