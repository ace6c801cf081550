"""Single blocks through the turbo equalizer. Block n has the same draws for every receiver."""

from dataclasses import dataclass

import numpy as np

from ....model.core import FLOAT
from ....model.semiblind.link import SemiBlindLink
from ..estimates import Estimate, mean_of
from ..lab import Lab
from ..verdicts import Check, exactly


@dataclass(frozen=True)
class Block:
    """``tap_errors`` is the mean squared error of a tap, at the start and after each iteration."""

    taps: np.ndarray
    variance: float
    tap_errors: np.ndarray
    right_sign: bool
    start_iterations: int
    joint_iterations: int
    ber: float


def one_block(
    lab: Lab, link: SemiBlindLink, snr_db: float, number: int, decode: bool = True
) -> Block:
    (sent,) = link.transmit(link.ebn0_of_source_snr(snr_db), 1, lab.rng(number))
    receiver = link.open_receiver(FLOAT)
    estimates = link.start_up(receiver, sent)
    taps = np.array([each.taps for each in estimates])
    right_sign = bool(taps[-1] @ sent.taps > 0)
    if link.receiver == "blind" and not right_sign:
        taps = -taps  # the joint phase settles the sign
    errors = ((taps - sent.taps) ** 2).mean(axis=1)
    errors = np.pad(errors, (0, link.start_iterations + 1 - len(errors)), "edge")
    joint, ber = 0, np.nan
    if decode:
        decoding = link.decode(receiver, sent.samples, estimates[-1])
        joint, ber = decoding.iterations, float(np.mean(decoding.bits != sent.bits))
    return Block(sent.taps, sent.variance, errors, right_sign, len(estimates) - 1, joint, ber)


def _blocks(lab: Lab, link: SemiBlindLink, snr_db: float, count: int, decode: bool) -> list[Block]:
    return lab.map(lambda number: one_block(lab, link, snr_db, number, decode), range(count))


def decoded(lab: Lab, link: SemiBlindLink, snr_db: float, count: int) -> list[Block]:
    return lab.once(_blocks, link, snr_db, count, True)


def started(lab: Lab, link: SemiBlindLink, snr_db: float, count: int) -> list[Block]:
    """The start-up phase alone."""
    return lab.once(_blocks, link, snr_db, count, False)


def column(blocks: list[Block], name: str) -> np.ndarray:
    return np.array([getattr(block, name) for block in blocks])


def mean(blocks: list[Block], name: str) -> Estimate:
    return mean_of(column(blocks, name))


def all_decode(blocks: list[Block]) -> Check:
    """What the source calls convergence: no block is left with an error."""
    return exactly(not column(blocks, "ber").any())


def error_rate(blocks: list[Block]) -> str:
    clean = np.count_nonzero(column(blocks, "ber") == 0)
    return f"BER {column(blocks, 'ber').mean():.2g} ({clean} of {len(blocks)} blocks clean)"
