"""Timing a whole link, from its bits to its error count."""

import tempfile
from typing import Any

import numpy as np

from rxcores import flows
from rxcores.model.core import FLOAT, Engines
from rxcores.model.link import Link

from .measure import Row, Work, require, require_error_rate

# A receiver that has failed guesses, and gets half of the bits wrong.
_MOST_ERRORS = 0.05


def ber_point(link: str, ebn0_db: float, bits: int, **options: Any) -> list[dict[str, Any]]:
    """Each engine's point from ``flows.ber``, counted afresh on ``bits`` bits."""
    with tempfile.TemporaryDirectory() as out:
        result = flows.ber(link, ebn0=ebn0_db, errors=bits, max_bits=bits, out=out, **options)
    points = [curve["points"][0] for curve in result["curves"]]
    require(all(point["bits"] >= 0.99 * bits for point in points), "it stopped early")
    return points


def link_row(
    what: str, link: Link, ebn0_db: float, frames: int, longer: int = 1, engines: Engines = FLOAT
) -> Row:
    """One batch of ``frames``, or as many bits in frames that are ``longer`` times as long."""
    length, frames = longer * link.frame_bits, max(1, frames // longer)

    def work() -> Work:
        sized = link.replace(k=length)

        def run() -> float:
            trial = sized.transmit(ebn0_db, frames, np.random.default_rng(1))
            return sized.receive(trial, engines).errors.mean() / length

        return Work(run, frames * length / 1e3, lambda rate: require_error_rate(rate, _MOST_ERRORS))

    does = f"`{what}`, {engines.kind}, at {ebn0_db:g} dB, {length} bits a frame"
    return Row(does=does, unit="kb/s", ours=work, rounds=3)
