"""Timing a whole link, from its bits to its error count."""

import numpy as np

from rxcores.model.core import FLOAT, Engines
from rxcores.model.link import Link

from .measure import Work


def whole_link(
    link: Link, ebn0_db: float, frames: int, longer: int = 1, engines: Engines = FLOAT
) -> Work:
    link, frames = link.replace(k=longer * link.frame_bits), max(1, frames // longer)

    def run() -> None:
        link.receive(link.transmit(ebn0_db, frames, np.random.default_rng(1)), engines)

    return Work(run, frames * link.frame_bits / 1e3)
