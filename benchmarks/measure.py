"""Timing, checking what was timed, and compiling the small drivers that call a peer's library."""

import ctypes
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np


class MissingPeer(Exception):
    """The peer is not installed. The row is reported without it."""


class WrongOutput(Exception):
    """What was timed did not do its job, so its speed means nothing."""


@dataclass(frozen=True)
class Work:
    """``run`` handles ``amount`` of the row's unit, and ``check`` is given each of its results.

    With ``seconds``, the time is read from that result and not from the row's clock.
    """

    run: Callable[[], Any]
    amount: float
    check: Callable[[Any], None]
    seconds: Callable[[Any], float] | None = None
    close: Callable[[], object] = lambda: None


@dataclass(frozen=True, kw_only=True)
class Peer:
    """``differs`` says how its work is not the same as ours."""

    name: str
    work: Callable[[], Work]
    differs: str


@dataclass(frozen=True, kw_only=True)
class Row:
    """``ours`` sets up the work that ``does`` describes. ``clock`` must see all of its time."""

    does: str
    unit: str
    ours: Callable[[], Work]
    peer: Peer | None = None
    target: float | None = None
    clock: Callable[[], float] = time.process_time
    rounds: int = 5


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise WrongOutput(otherwise)


def require_error_rate(rate: float, most: float) -> None:
    require(rate <= most, f"its error rate is {rate:.2g}, and {most:g} is allowed")


def matches(sent: np.ndarray, most_wrong: float = 1e-3) -> Callable[[np.ndarray], None]:
    """A check that decided bits or symbols are those ``sent``."""

    def check(decided: np.ndarray) -> None:
        require(decided.size == sent.size, f"it gave {decided.size} values for {sent.size}")
        require_error_rate(float(np.mean(decided.reshape(sent.shape) != sent)), most_wrong)

    return check


def best_rates(works: list[Work], clock: Callable[[], float], rounds: int) -> list[float]:
    """Each one's best rate after a warm-up. They take turns, so that both meet the same machine."""
    best = [0.0] * len(works)
    for round_number in range(rounds + 1):
        for index, work in enumerate(works):
            started = clock()
            given = work.run()
            seconds = work.seconds(given) if work.seconds else clock() - started
            work.check(given)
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
