"""The batches of an unfinished self-test, from which the same command goes on."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ...model.files.output import write_text
from ..protocol import bitstream_version
from .models.rig import Totals

_SAVE_SECONDS = 5.0


class Journal:
    def __init__(self, path: Path) -> None:
        self._path, self._saved_at = path, time.monotonic()
        self._stamp = {"format_version": 1, "source_version": bitstream_version()}
        self._batches: dict[str, Totals] = {}
        # What is absent, damaged or from another source is simply counted again.
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(path.read_bytes())
            if {key: stored[key] for key in self._stamp} == self._stamp:
                self._batches = dict(stored["batches"])

    def totals(self, batch: str, count: Callable[[], Totals]) -> Totals:
        if batch not in self._batches:
            self._batches[batch] = count()
            if time.monotonic() - self._saved_at > _SAVE_SECONDS:
                self.save()
        return self._batches[batch]

    def save(self) -> None:
        write_text(self._path, json.dumps(self._stamp | {"batches": self._batches}))
        self._saved_at = time.monotonic()


@contextlib.contextmanager
def journal_in(folder: Path) -> Iterator[Journal]:
    """It is gone once the run has ended well: to run a test again is to ask the board again."""
    path = folder / "unfinished.json"
    journal = Journal(path)
    try:
        yield journal
    except BaseException:
        journal.save()
        raise
    path.unlink(missing_ok=True)
