"""A sweep's counts on the disk, saved as they come, from which the same run can go on."""

import dataclasses
import itertools
import time
from dataclasses import dataclass
from pathlib import Path

from ..model.core import Engines
from ..model.errors import InputError
from ..model.files.output import write_json
from ..model.link import Link
from ..model.montecarlo.counts import Counts
from ..model.montecarlo.runner import (
    PointCounts,
    StopRule,
    any_engine,
    batch_sizes,
    run_batch,
    with_batch,
)
from ..model.version import source_version
from .runs import FORMAT_VERSION, read_stored

_SAVE_SECONDS = 1.0


@dataclass(frozen=True)
class Kept:
    """A point after its ``first`` batch, and ``before`` and ``after`` its latest.

    The latest may have been cut short by a limit on bits. A longer run then goes on from before it.
    """

    first: PointCounts
    before: PointCounts
    after: PointCounts


class Ledger:
    def __init__(self, path: Path, link: Link, engines: list[Engines]) -> None:
        self._path, self._link, self._engines = path, link, engines
        self._nothing = {each.kind: Counts() for each in engines}
        self._points: dict[float, Kept] = {}
        self._running: dict[float, PointCounts] = {}
        self._saved_at, self._unsaved = time.monotonic(), False
        self.source_versions: list[str] = []
        if path.exists():
            self._load()

    def _load(self) -> None:
        stored = read_stored(self._path)
        try:
            self.source_versions = list(stored["source_versions"])
            for point in stored["points"]:
                states = (
                    {kind: Counts(**point[field.name][kind]) for kind in self._nothing}
                    for field in dataclasses.fields(Kept)
                )
                self._points[float(point["ebn0_db"])] = Kept(*states)
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{self._path} is damaged. Move it away to start afresh.") from None

    def can_continue(self, seed: int) -> bool:
        """Whether the counts are this source's, or it counts their first batches the same."""
        if not self._points or source_version() in self.source_versions:
            return True
        for point, kept in self._points.items():
            frames = any_engine(kept.first).frames
            again = run_batch(self._link, self._engines, seed, point, 0, frames)
            if with_batch(self._nothing, again, self._link) != kept.first:
                return False
        # Batches with no errors would agree whatever had changed.
        return any(any_engine(kept.first).bit_errors for kept in self._points.values())

    def resume(self, point: float, stop: StopRule) -> PointCounts:
        """The furthest stored state through which a fresh run under ``stop`` would pass."""
        start, kept = self._nothing, self._points.get(point)
        if kept and stop.progress(kept.before) < 1:
            reached = any_engine(kept.after)
            plan = itertools.islice(batch_sizes(self._link, stop.max_bits), reached.batches)
            start = kept.after if sum(plan) == reached.frames else kept.before
        self._running[point] = start
        return start

    def record(self, point: float, counts: PointCounts) -> None:
        """Take the state after one more batch. A longer stored run is never replaced."""
        before, self._running[point] = self._running[point], counts
        kept = self._points.get(point)
        if not kept or any_engine(counts).frames > any_engine(kept.after).frames:
            first = kept.first if kept and any_engine(before).batches else counts
            self._points[point], self._unsaved = Kept(first, before, counts), True
        if time.monotonic() - self._saved_at > _SAVE_SECONDS:
            self.save()

    def counts(self) -> dict[float, PointCounts]:
        return {point: self._points[point].after for point in sorted(self._points)}

    def save(self) -> None:
        if not self._unsaved:
            return
        self.source_versions = list(dict.fromkeys([*self.source_versions, source_version()]))
        points = [{"ebn0_db": x} | dataclasses.asdict(kept) for x, kept in self._points.items()]
        stored = {"format_version": FORMAT_VERSION, "source_versions": self.source_versions}
        write_json(self._path, stored | {"points": points})
        self._saved_at, self._unsaved = time.monotonic(), False
