"""The input on which a core is timed. It follows from the settings alone, so the figures do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.core import CoreParams
from ...model.ports import Beats, LooseBeats, join

# Given n, a run of beats that is n times as much work.
Run = Callable[[int], LooseBeats]

_BENCH_SAMPLES = 1000


@dataclass(frozen=True, kw_only=True)
class Workload:
    """The slowest of ``runs`` gives the figures, and ``condition`` says what they hold for.

    Where the rate is that within a frame, a frame's end costs at most ``frame_clocks`` more.
    ``stand_in`` is a core to time instead, where no input was found that slows this one as much.
    """

    runs: Sequence[Run]
    condition: str
    frame_clocks: int = 0
    stand_in: CoreParams | None = None


def fixed_rng() -> np.random.Generator:
    return np.random.default_rng(1)


def repeated(params: CoreParams, beats: LooseBeats) -> Run:
    complete = params.ports.i.complete(beats)
    return lambda times: join([complete] * times)


def one_frame(beats: Beats) -> Beats:
    length = len(beats["last"])
    return beats | {"last": np.arange(length) == length - 1}


def bench_stimuli(params: CoreParams, samples: int = _BENCH_SAMPLES) -> dict[str, LooseBeats]:
    return params.entry.load("stimulus")(params, samples, fixed_rng())


def slowest_workload(params: CoreParams) -> Workload:
    """The entry's ``slowest_input``, or else all of the core's stimuli."""
    entry = params.entry
    if entry.has("slowest_input"):
        return entry.load("slowest_input")(params)
    runs = [repeated(params, beats) for beats in bench_stimuli(params).values()]
    return Workload(runs=runs, condition="the slowest of the core's test inputs")


def typical_workload(params: CoreParams) -> Workload | None:
    """The entry's ``typical_input``. None means that easy data is no quicker than the slowest."""
    entry = params.entry
    if entry.has("typical_input"):
        return entry.load("typical_input")(params)
    if entry.has("slowest_input"):
        return None
    run = repeated(params, bench_stimuli(params)["typical"])
    return Workload(runs=[run], condition="the core's typical test input")
