"""The Monte Carlo loop. Counts depend on the link, the seed and the stop rule, and nothing else."""

import itertools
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
    """Batches are run ahead on ``workers`` but counted in order, and those past the end dropped."""
    counts = {each.kind: Counts() for each in engines}
    plan = enumerate(batch_sizes(link, stop.max_bits))
    running: deque[Future[list[Outcome]]] = deque()
    try:
        while (done := stop.progress(counts)) < 1:
            # Run no further ahead than the point is expected to last.
            counted = next(iter(counts.values())).batches
            expected = int(counted * (1 - done) / done) + 1 if done else 0
            ahead = max(workers, min(2 * workers, expected)) if workers > 1 else 1
            for batch, frames in itertools.islice(plan, max(0, ahead - len(running))):
                running.append(
                    executor.submit(run_batch, link, engines, seed, ebn0_db, batch, frames)
                )
            outcomes = running.popleft().result()
            counts = {
                kind: so_far.with_batch(outcome, link.frame_bits)
                for (kind, so_far), outcome in zip(counts.items(), outcomes, strict=True)
            }
            on_batch(counts)
    finally:
        for future in running:
            future.cancel()
    return counts
