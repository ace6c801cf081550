"""The store of ``ber``, ``selftest`` and ``tune``: counts on the disk, from which a run goes on.

Stored counts serve only the run, the source and the port that made them. Any other run starts
afresh, and the folder's earlier result is kept beside it.
"""

import contextlib
import dataclasses
import itertools
import json
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from ..model.errors import CheckFailed, InputError, warn
from ..model.files.output import replacing, set_aside_together
from ..model.montecarlo.counts import Counts
from ..model.montecarlo.runner import Experiment, PointCounts, StopRule, any_engine, count_point
from ..model.version import harness_version, source_version
from .runs import FORMAT_VERSION, Result, digest_of, read_stored

_SAVE_SECONDS = 1.0


@dataclass(frozen=True)
class Kept:
    """A point ``before`` and ``after`` its latest batch.

    That batch may have been cut short by a limit on bits. A longer run then goes on from before it.
    """

    before: PointCounts
    after: PointCounts


class Ledger:
    """``run`` describes the command's work, and ``port`` is the board's, if one takes part.

    With ``recount``, as for any board, stored counts serve only to finish an interrupted run.
    """

    def __init__(
        self, folder: Path, command: str, run: Result, port: str | None, recount: bool
    ) -> None:
        self.folder, self.command = folder, command
        # Commands may share a folder.
        self._path = folder / ("counts.json" if command == "ber" else f"{command}-counts.json")
        self._recount = recount or port is not None
        self._origin = {
            "source_version": source_version(),
            "harness_version": harness_version(),
            "run": digest_of(run),
            "port": port,
        }
        self._points: dict[tuple[str, float], Kept] = {}  # by the experiment's digest, and Eb/N0
        self._saved_at, self._unsaved = time.monotonic(), False
        self._outdated: str | None = None  # why the folder's files must make way
        self._load()

    def _load(self) -> None:
        if not self._path.exists():
            self._outdated = "it comes from another version of rxcores, or its counts are gone"
            return
        stored = read_stored(self._path)
        self._outdated = self._reason_to_restart(stored)
        try:
            for point in () if self._outdated else stored["points"]:
                before, after = (
                    {kind: Counts.from_stored(counts) for kind, counts in point[state].items()}
                    for state in ("before", "after")
                )
                self._points[point["experiment"], float(point["ebn0_db"])] = Kept(before, after)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(f"{self._path} is damaged. Move it away to start afresh.") from None

    def _reason_to_restart(self, stored: Result) -> str | None:
        reasons = {
            "source_version": "it comes from another source version of rxcores or of a plugin",
            "harness_version": "it was counted with other simulators or libraries",
            "run": "it was counted with other settings",
            "port": f"it comes from port {stored.get('port')}",
        }
        for key, reason in reasons.items():
            if stored.get(key) != self._origin[key]:
                return reason
        if self._recount and stored.get("finished"):
            return "it is finished, and this test counts anew each time"
        return None

    def count(
        self,
        experiment: Experiment,
        ebn0_db: float,
        stop: StopRule,
        executor: Executor | None = None,
        workers: int = 1,
        on_batch: Callable[[PointCounts], None] = lambda counts: None,
    ) -> PointCounts:
        """What an unbroken run counts, from as much of it as is stored."""
        key = digest_of(experiment.identity), ebn0_db
        before = self._start(experiment, self._points.get(key), stop)

        def record(after: PointCounts) -> None:
            nonlocal before
            self._keep(key, Kept(before, after))
            before = after
            on_batch(after)

        return count_point(experiment, ebn0_db, stop, executor, workers, record, before)

    def _start(self, experiment: Experiment, kept: Kept | None, stop: StopRule) -> PointCounts:
        """The furthest stored state through which a fresh run under ``stop`` would pass."""
        if not kept or stop.progress(kept.before) >= 1:
            return {kind: Counts() for kind in experiment.kinds}
        reached = any_engine(kept.after)
        plan = itertools.islice(experiment.batch_sizes(stop.max_bits), reached.batches)
        # A board repeats the latest batch, so that no point is reported without its answer.
        on_board = self._origin["port"] is not None
        return kept.after if sum(plan) == reached.frames and not on_board else kept.before

    def _keep(self, key: tuple[str, float], new: Kept) -> None:
        """A longer stored run is never replaced."""
        self.make_way()
        old = self._points.get(key)
        if not old or any_engine(new.after).frames >= any_engine(old.after).frames:
            self._points[key], self._unsaved = new, True
        if time.monotonic() - self._saved_at > _SAVE_SECONDS:
            self.save()

    def counts(self, experiment: Experiment) -> dict[float, PointCounts]:
        """All that the folder holds of ``experiment``, by rising Eb/N0."""
        wanted = digest_of(experiment.identity)
        return {
            ebn0_db: {kind: self._points[digest, ebn0_db].after[kind] for kind in experiment.kinds}
            for digest, ebn0_db in sorted(self._points)
            if digest == wanted
        }

    def make_way(self) -> None:
        """Not before something is counted, so that a wrong port leaves the folder as it was."""
        if not self._outdated:
            return
        reason, self._outdated = self._outdated, None
        result, table, plot = (self.folder / f"{self.command}.{k}" for k in ("json", "csv", "png"))
        if result.exists() or self._path.exists():
            kept = set_aside_together([result, self._path, table, plot])
            warn(f"Starting afresh. The earlier result is kept as {kept[0]}: {reason}.")

    def save(self, *, finished: bool = False) -> None:
        if not (self._unsaved or (finished and self._recount)):
            return
        points = [
            {"experiment": digest, "ebn0_db": ebn0_db} | dataclasses.asdict(kept)
            for (digest, ebn0_db), kept in self._points.items()
        ]
        stored = {"format_version": FORMAT_VERSION} | self._origin | {"finished": finished}
        with replacing(self._path, ours=True) as temporary:
            temporary.write_text(json.dumps(stored | {"points": points}) + "\n", encoding="utf-8")
        self._saved_at, self._unsaved = time.monotonic(), False


@contextlib.contextmanager
def ledger_in(
    folder: Path, command: str, run: Result, *, port: str | None = None, recount: bool = False
) -> Iterator[Ledger]:
    """The folder's :class:`Ledger`, which is saved however the block ends."""
    ledger = Ledger(folder, command, run, port, recount)
    try:
        yield ledger
    except CheckFailed:
        ledger.make_way()  # an earlier good result must not stand as this source's
        ledger.save()
        raise
    except BaseException:
        ledger.save()
        raise
    ledger.save(finished=True)
