"""The iterative receivers, which have no peer. Each also runs on frames ten times as long."""

from functools import partial

import numpy as np

from rxcores.model.core import FIXED, FLOAT, Engines
from rxcores.model.link import Link
from rxcores.model.semiblind.link import SemiBlindLink
from rxcores.model.sttc.link import SttcEmLink, SttcMarkovLink

from .measure import Row, Work

# The link, an Eb/N0 at which it works, and frames of the usual length.
_CASES: dict[str, tuple[Link, float, int]] = {
    "semi-blind": (SemiBlindLink(), 0.85, 2),
    "sttc-em": (SttcEmLink(), 10, 200),
    "sttc-em-separate": (SttcEmLink(receiver="separate"), 10, 40),
    "sttc-markov": (SttcMarkovLink(), 12, 10),
    "sttc-markov-em": (SttcMarkovLink(receiver="em"), 12, 60),
}


def _whole_link(
    link: Link, ebn0_db: float, frames: int, longer: int = 1, engines: Engines = FLOAT
) -> Work:
    link, frames = link.replace(k=longer * link.frame_bits), max(1, frames // longer)

    def run() -> None:
        link.receive(link.transmit(ebn0_db, frames, np.random.default_rng(1)), engines)

    return Work(run, frames * link.frame_bits / 1e3)


ROWS = {
    name + suffix: Row(unit="kb/s", ours=partial(_whole_link, *case, longer))
    for name, case in _CASES.items()
    for suffix, longer in (("", 1), ("-10x", 10))
} | {
    "semi-blind-fixed": Row(
        unit="kb/s", ours=partial(_whole_link, *_CASES["semi-blind"], engines=FIXED)
    )
}
