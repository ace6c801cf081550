"""``selftest``: error rates counted on the chip, and held to the bit-true model's counts."""

import contextlib
import functools
from collections.abc import Iterable, Sequence

from ..boards.host.connection import SIMULATED_PORT, connect
from ..boards.selftest import runs
from ..boards.selftest.circuits.tester import rig_for
from ..boards.selftest.journal import journal_in
from ..model.errors import InputError, unknown_name
from ..model.files.text import FilePath
from ..model.montecarlo.runner import PointCounts, StopRule
from ..model.montecarlo.sweep import checked_seed, parse_points
from .error_rate import curves_of, write_curves
from .runs import Progress, Result, UserSettings, claim_folder, link_for, no_progress, params_for

_ENGINES = ("board", "fixed")


def selftest(
    core: str,
    settings: UserSettings = None,
    *,
    port: str | None = None,
    ebn0: str | float | Iterable[float] = "0:10:2",
    engine: str | Sequence[str] | None = None,
    errors: int | str = 100,
    max_bits: float | str = 1e7,
    seed: int = 1,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Run the ``selftest`` design at the serial ``port``; ``sim`` is that design in Verilator.

    ``engine`` is ``board`` (the chip), ``fixed`` (its model), or by default both, which must count
    alike or ``CheckFailed`` is raised. Writes ``selftest.json``, ``.csv`` and ``.png``.
    """
    rig, link = rig_for(params_for(core, settings)), link_for(core, settings)
    points, seed, engines = parse_points(ebn0), checked_seed(seed), _engines(engine, port)
    stop = StopRule.parse({"errors": errors, "max_bits": max_bits})
    rig.job(link, points[0], 1, seed)  # a link that the chip lacks is refused before any compiling
    where = {"simulated": "board" in engines and port == SIMULATED_PORT}
    identity = {"settings": link.identity(), "seed": seed, "engines": engines, "ebn0": points}

    def report(ebn0_db: float, counts: PointCounts) -> None:
        share = (points.index(ebn0_db) + stop.progress(counts)) / len(points)
        progress(f"{core} at {ebn0_db:g} dB", share)

    with contextlib.ExitStack() as stack:
        runners: dict[str, runs.Runner] = {}
        if port and "board" in engines:
            progress("Compiling the design" if where["simulated"] else f"Calling {port}", None)
            connection = connect(port, "selftest", rig.params)
            stack.callback(connection.close)
            runners["board"] = runs.on_chip(rig, connection)
        if "fixed" in engines:
            runners["fixed"] = rig.predict
        folder = claim_folder("selftest", core, identity | where | {"stop": stop.as_dict()}, out)
        sweep = runs.Sweep(rig, link, runners, stop, seed, stack.enter_context(journal_in(folder)))
        counts = {point: sweep.point(point, functools.partial(report, point)) for point in points}
        result = {"link": core, "seed": seed, "port": port} | where | curves_of(link, counts)
        return write_curves(folder, "selftest", result)


def _engines(names: str | Sequence[str] | None, port: str | None) -> list[str]:
    listed = names.split(",") if isinstance(names, str) else names or _ENGINES
    chosen = sorted({name.strip().lower() for name in listed})
    for name in chosen:
        if name not in _ENGINES:
            raise unknown_name("self-test engine", name, _ENGINES)
    if "board" in chosen and not port:
        raise InputError(
            "Name the board's serial port, as in --port /dev/ttyUSB1, or use --port sim."
        )
    return chosen
