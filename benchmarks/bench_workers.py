"""Two workers against one, by the wall clock, on this machine and on Dask."""

import contextlib
import time
from functools import partial

from rxcores.flows.workers import open_workers
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.link import WlLmsLink
from rxcores.model.montecarlo.runner import PointCounts, StopRule, run_point

from .cluster import loopback_cluster
from .measure import Row, Work

_STOP = StopRule(errors=10**9, max_bits=6 * 10**7)
_counted: list[PointCounts] = []


def _sweep(workers: int, on_dask: bool) -> Work:
    link, engines, stack = WlLmsLink(), [FLOAT, FIXED], contextlib.ExitStack()
    address = stack.enter_context(loopback_cluster(workers))[0] if on_dask else None
    executor, _ = stack.enter_context(open_workers(address, workers, engines))

    def run() -> None:
        _counted.append(run_point(link, engines, 12, _STOP, 1, executor, workers))
        if _counted[-1] != _counted[0]:
            raise RuntimeError("The counts depend on the workers.")

    return Work(run, _STOP.max_bits, close=stack.close)


ROWS = {
    name: Row(
        unit="bits/s",
        ours=partial(_sweep, 2, on_dask),
        peer=partial(_sweep, 1, on_dask),
        peer_name="one worker",
        target=1.7,
        clock=time.perf_counter,
    )
    for name, on_dask in (("two-workers", False), ("two-workers-dask", True))
}
