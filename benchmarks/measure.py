"""Timing, and compiling the small drivers that call a peer's library."""

import ctypes
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


class MissingPeer(Exception):
    """The peer is not installed. The row is reported without it."""


@dataclass(frozen=True)
class Work:
    """``run`` handles ``amount`` of the row's unit. If ``timed``, it gives its own seconds."""

    run: Callable[[], Any]
    amount: float
    timed: bool = False
    close: Callable[[], object] = lambda: None


@dataclass(frozen=True, kw_only=True)
class Row:
    """``ours`` and ``peer`` set their work up. ``clock`` must see all the CPU time it takes."""

    unit: str
    ours: Callable[[], Work]
    peer: Callable[[], Work] | None = None
    peer_name: str | None = None
    target: float | None = None
    clock: Callable[[], float] = time.process_time


def best_rates(works: list[Work], clock: Callable[[], float], rounds: int = 5) -> list[float]:
    """Each one's best rate after a warm-up. They take turns, so that both meet the same machine."""
    best = [0.0] * len(works)
    for round_number in range(rounds + 1):
        for index, work in enumerate(works):
            started = clock()
            given = work.run()
            seconds = given if work.timed else clock() - started
            if round_number:
                best[index] = max(best[index], work.amount / seconds)
    return best


def peer_library(source: str, package: str, *libraries: str) -> ctypes.CDLL:
    """Compile ``peers/SOURCE`` against a Debian ``package``, and load it."""
    with tempfile.TemporaryDirectory() as folder:
        product = Path(folder, "peer.so")
        command = ["c++", "-O3", "-march=native", "-shared", "-fPIC", "-o", product]
        command += [Path(__file__).parent / "peers" / source, *(f"-l{name}" for name in libraries)]
        try:
            subprocess.run(command, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            raise MissingPeer(f"install {package} and a C++ compiler") from None
        return ctypes.CDLL(str(product))
