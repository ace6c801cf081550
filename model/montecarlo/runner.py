"""The Monte Carlo loop. Counts depend on the link, the seed and the stop rule, and nothing else."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass

import numpy as np

from ..core import Engines
from ..link import Link, Outcome
from ..settings import Settings, setting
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


def batch_generator(seed: int, ebn0_db: float, batch: int) -> np.random.Generator:
    """A point is known by its Eb/N0, so it counts the same in any sweep that holds it."""
    point = round(ebn0_db * 1e6) % 2**32
    return np.random.Generator(np.random.SFC64([seed, point, batch]))


def run_batch(
    link: Link, engines: Sequence[Engines], seed: int, ebn0_db: float, batch: int, frames: int
) -> list[Outcome]:
    trial = link.transmit(ebn0_db, frames, batch_generator(seed, ebn0_db, batch))
    return [link.receive(trial, each) for each in engines]


def batch_sizes(link: Link, max_bits: int) -> Iterator[int]:
    """Frames in each batch: doubling at first, so that a point full of errors ends soon."""
    left, frames = -(-max_bits // link.frame_bits), max(1, link.batch_frames // 16)
    while left > 0:
        yield min(frames, left)
        left, frames = left - frames, min(2 * frames, link.batch_frames)


def run_batches(
    link: Link, engines: Sequence[Engines], seed: int, ebn0_db: float, plan: list[tuple[int, int]]
) -> tuple[list[list[Outcome]], float]:
    """One task: each (batch, frames) of ``plan``. Also gives the seconds that a batch took."""
    started = time.perf_counter()
    outcomes = [run_batch(link, engines, seed, ebn0_db, *batch) for batch in plan]
    return outcomes, (time.perf_counter() - started) / len(plan)


def with_batch(counts: PointCounts, outcomes: list[Outcome], link: Link) -> PointCounts:
    return {
        kind: so_far.with_batch(outcome, link.frame_bits)
        for (kind, so_far), outcome in zip(counts.items(), outcomes, strict=True)
    }


def any_engine(counts: PointCounts) -> Counts:
    """For batches, frames and bits, which are the same in all."""
    return next(iter(counts.values()))


def run_point(
    link: Link,
    engines: Sequence[Engines],
    ebn0_db: float,
    stop: StopRule,
    seed: int,
    executor: Executor,
    workers: int,
    on_batch: Callable[[PointCounts], None] = lambda counts: None,
    start: PointCounts | None = None,
) -> PointCounts:
    """Batches are run ahead on ``workers`` but counted in order, and those past the end dropped.

    ``start`` is a state that this same run reached before.
    """
    counts = {each.kind: start[each.kind] if start else Counts() for each in engines}
    plan = itertools.islice(
        enumerate(batch_sizes(link, stop.max_bits)), any_engine(counts).batches, None
    )
    running: deque[Future[tuple[list[list[Outcome]], float]]] = deque()
    seconds = _TASK_SECONDS
    try:
        while (done := stop.progress(counts)) < 1:
            # Run no further ahead than the point is expected to last.
            counted = any_engine(counts).batches
            expected = int(counted * (1 - done) / done) + 1 if done else 0
            tasks = max(workers, min(2 * workers, expected)) if workers > 1 else 1
            size = max(1, min(int(_TASK_SECONDS / seconds), counted, expected // (2 * tasks)))
            while len(running) < tasks and (task := list(itertools.islice(plan, size))):
                running.append(executor.submit(run_batches, link, engines, seed, ebn0_db, task))
            batches, seconds = running.popleft().result()
            for outcomes in batches:
                if stop.progress(counts) < 1:
                    counts = with_batch(counts, outcomes, link)
                    on_batch(counts)
    finally:
        for future in running:
            future.cancel()
    return counts
