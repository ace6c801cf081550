"""The Monte Carlo loop. Counts depend on the experiment and the stop rule, and nothing else."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..arithmetic.whole import ceil_div
from ..core import Engines
from ..errors import CheckFailed
from ..link import Link, Outcome
from ..settings import Settings, setting
from .agreement import held_to_model, require_equal_errors
from .counts import Counts

PointCounts = dict[str, Counts]  # by engine

_TASK_SECONDS = 0.3  # long enough to hide a scheduler's overhead, short enough to stop promptly


@dataclass(frozen=True, kw_only=True)
class StopRule(Settings):
    errors: int = setting(100, "Frame errors to stop a point at", low=1, high=1e12)
    max_bits: int = setting(10**7, "Bits to stop a point at", low=1, high=1e15)

    def progress(self, counts: PointCounts) -> float:
        """From 0 to 1. A point ends when every engine has enough errors, or the bits run out."""
        done = (max(c.frame_errors / self.errors, c.bits / self.max_bits) for c in counts.values())
        return min(1.0, *done)


class Experiment(Protocol):
    """What the loop counts: numbered batches, each of which gives the same whenever it is run."""

    @property
    def kinds(self) -> list[str]:
        """The engines that count."""
        ...

    @property
    def identity(self) -> dict[str, Any]:
        """Equal only for experiments that count the same."""
        ...

    def batch_sizes(self, max_bits: int) -> Iterator[int]:
        """Frames in each batch. Only the last may depend on ``max_bits``."""
        ...

    def count(self, ebn0_db: float, batch: int, frames: int) -> PointCounts:
        """One batch. Raises ``CheckFailed`` if hardware and its model disagree."""
        ...


def batch_generator(seed: int, ebn0_db: float, batch: int) -> np.random.Generator:
    """A point is known by its Eb/N0, so it counts the same in any sweep that holds it."""
    point = round(ebn0_db * 1e6) % 2**32
    return np.random.Generator(np.random.SFC64([seed, point, batch]))


def run_batch(
    link: Link,
    engines: Sequence[Engines],
    seed: int,
    ebn0_db: float,
    batch: int,
    frames: int,
    shift_db: float = 0,
) -> list[Outcome]:
    trial = link.transmit(ebn0_db + shift_db, frames, batch_generator(seed, ebn0_db, batch))
    return [link.receive(trial, each) for each in engines]


@dataclass(frozen=True)
class LinkExperiment:
    """A link on several engines, which all see the same bits, fading and noise.

    ``shift_db`` raises each point's Eb/N0 but keeps its random numbers.
    """

    link: Link
    engines: Sequence[Engines]
    seed: int
    shift_db: float = 0

    @property
    def kinds(self) -> list[str]:
        return [each.kind for each in self.engines]

    @property
    def identity(self) -> dict[str, Any]:
        shift = {"shift_db": self.shift_db} if self.shift_db else {}
        run = {"settings": self.link.identity(), "seed": self.seed, "engines": sorted(self.kinds)}
        return run | shift

    def batch_sizes(self, max_bits: int) -> Iterator[int]:
        """They double at first, so that a point full of errors ends soon."""
        full = self.link.batch_frames
        left, frames = ceil_div(max_bits, self.link.frame_bits), max(1, full // 16)
        while left > 0:
            yield min(frames, left)
            left, frames = left - frames, min(2 * frames, full)

    def count(self, ebn0_db: float, batch: int, frames: int) -> PointCounts:
        engines = [held_to_model(each) for each in self.engines]
        try:
            found = run_batch(self.link, engines, self.seed, ebn0_db, batch, frames, self.shift_db)
            outcomes = dict(zip(self.kinds, found, strict=True))
            require_equal_errors(outcomes)
        except CheckFailed as error:
            raise CheckFailed(f"At {ebn0_db:g} dB, in batch {batch}: {error}") from None
        return {
            kind: Counts.of(outcome, self.link.frame_bits, self.link.independent_frames)
            for kind, outcome in outcomes.items()
        }


def any_engine(counts: PointCounts) -> Counts:
    """For batches, frames and bits, which are the same in all."""
    return next(iter(counts.values()))


def count_point(
    experiment: Experiment,
    ebn0_db: float,
    stop: StopRule,
    executor: Executor | None = None,
    workers: int = 1,
    on_batch: Callable[[PointCounts], None] = lambda counts: None,
    start: PointCounts | None = None,
) -> PointCounts:
    """Batches are run ahead on ``workers`` but counted in order, and those past the end dropped.

    With no ``executor`` they run here, one at a time. ``start`` is a state that this same
    experiment reached before.
    """
    counts = {kind: start[kind] if start else Counts() for kind in experiment.kinds}
    plan = itertools.islice(
        enumerate(experiment.batch_sizes(stop.max_bits)), any_engine(counts).batches, None
    )
    submit = executor.submit if executor else _at_once
    running: deque[Future[tuple[list[PointCounts], float]]] = deque()
    seconds = _TASK_SECONDS
    try:
        while (done := stop.progress(counts)) < 1:
            # Run no further ahead than the point is expected to last.
            counted = any_engine(counts).batches
            expected = int(counted * (1 - done) / done) + 1 if done else 0
            tasks = max(workers, min(2 * workers, expected)) if workers > 1 else 1
            size = min(int(_TASK_SECONDS / seconds), counted, expected // (2 * tasks))
            size = max(size, 1) if executor else 1
            while len(running) < tasks and (task := list(itertools.islice(plan, size))):
                running.append(submit(_count_batches, experiment, ebn0_db, task))
            batches, seconds = running.popleft().result()
            for batch in batches:
                if stop.progress(counts) < 1:
                    counts = {kind: so_far + batch[kind] for kind, so_far in counts.items()}
                    on_batch(counts)
    finally:
        for future in running:
            future.cancel()
    return counts


def _count_batches(
    experiment: Experiment, ebn0_db: float, plan: list[tuple[int, int]]
) -> tuple[list[PointCounts], float]:
    """One task: each (batch, frames) of ``plan``. Also gives the seconds that a batch took."""
    started = time.perf_counter()
    counted = [experiment.count(ebn0_db, batch, frames) for batch, frames in plan]
    return counted, (time.perf_counter() - started) / len(plan)


def _at_once(task: Callable[..., Any], *arguments: Any) -> Future[Any]:
    done: Future[Any] = Future()
    done.set_result(task(*arguments))
    return done


def run_point(
    link: Link,
    engines: Sequence[Engines],
    ebn0_db: float,
    stop: StopRule,
    seed: int,
    executor: Executor,
    workers: int,
    on_batch: Callable[[PointCounts], None] = lambda counts: None,
) -> PointCounts:
    """:func:`count_point` for a link, from nothing."""
    experiment = LinkExperiment(link, engines, seed)
    return count_point(experiment, ebn0_db, stop, executor, workers, on_batch)
