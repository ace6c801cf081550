"""Claims A: the semi-blind turbo equalizer against its blind and preamble baselines."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....model.semiblind.link import SemiBlindLink
from ....model.semiblind.sampling import required_esn0_db
from ..claim import Claim, Finding, Plot, judged
from ..estimates import NEVER, Estimate, listed, mean_of, resampled
from ..lab import Lab
from ..verdicts import BY_EYE, above, all_of, below, by_eye, exactly, near, unresolved
from .blocks import Block, all_decode, column, decoded, error_rate, mean, started

# The source's receiver: a free mean for each edge. It does not say where they start.
TWO_TAP = SemiBlindLink(start="zero", constraint=False)
FEW_PILOTS = TWO_TAP.replace(k=16368, pilots=16)
BLIND = SemiBlindLink(receiver="blind", constraint=False, k=16384)
FIVE_TAP = SemiBlindLink(channel="five-tap", start_iterations=20)
CONSTRAINED_BLIND = SemiBlindLink(channel="five-tap", receiver="blind", k=9997)
GOOD_ESTIMATE = 1e-3

# By block length: blocks to run, and the Eb/N0 at which each share of pilots is said to converge.
PILOT_PERCENTS = (1, 2, 3, 5, 10, 20)
FADING_TABLE = {
    100: (100, (None, None, None, 14, 12.5, 11.5)),
    1000: (40, (None, None, 8, 8, 8.5, 8.5)),
    10000: (8, (None, 7.5, 7.5, 7.5, 7.5, 8)),
}
_NEVER_DB = 25.0


def _two_tap(lab: Lab) -> list[Block]:
    return decoded(lab, TWO_TAP, 0.75, 30)


def _blind(lab: Lab) -> list[Block]:
    return decoded(lab, BLIND, 0.8, 10)


def _five_tap(lab: Lab) -> list[Block]:
    return decoded(lab, FIVE_TAP, 2.3, 20)


def _constrained_blind(lab: Lab) -> list[Block]:
    return decoded(lab, CONSTRAINED_BLIND, 2.3, 8)


def _reaches(blocks: list[Block], average: Callable[..., Any] = np.mean) -> Estimate:
    """The iterations after which the blocks' average estimate is good."""

    def first_good(errors: np.ndarray) -> int:
        good = np.flatnonzero(average(errors, axis=0) < GOOD_ESTIMATE)
        return int(good[0]) if len(good) else errors.shape[1]

    errors = column(blocks, "tap_errors")
    return NEVER if first_good(errors) == errors.shape[1] else resampled(first_good, errors)


def _total(blocks: list[Block], joint_cost: int = 1) -> Estimate:
    alone, joint = column(blocks, "start_iterations"), column(blocks, "joint_iterations")
    return mean_of(alone + joint_cost * joint)


def _right_channel(lab: Lab) -> Finding:
    right = column(started(lab, FEW_PILOTS, 0.75, 100), "right_sign")
    error = mean_of(column(_two_tap(lab), "tap_errors")[:, 30])
    return judged(
        f"16 pilots: {right.sum()} of {len(right)} signs right. 163: MSE {error:.1e} at 30",
        exactly(bool(right.all())),
        below(error, GOOD_ESTIMATE),
    )


def _wrong_signs(lab: Lab) -> Finding:
    wrong = ~column(started(lab, BLIND.replace(start_iterations=20), 0.75, 60), "right_sign")
    percent = mean_of(wrong) * 100
    return judged(
        f"{wrong.sum()} of {len(wrong)}: {percent:.0f} %", near(percent, 20, 5, above(percent))
    )


def _threshold(lab: Lab) -> Finding:
    """A gap of 0.05 dB would take hundreds of blind blocks, so only its direction is tried."""
    ours, lower = _two_tap(lab), [decoded(lab, link, 0.55, 10) for link in (TWO_TAP, BLIND)]
    with_pilots, blind = (mean_of(column(blocks, "ber") == 0) for blocks in lower)
    return judged(
        f"0.75 dB: {error_rate(ours)}. Blind, 0.8 dB: {error_rate(_blind(lab))}."
        f" At 0.55 dB: {error_rate(lower[0])}; blind {error_rate(lower[1])}",
        *(all_decode(ours), all_decode(_blind(lab)), unresolved(above(with_pilots - blind))),
    )


def _two_tap_iterations(lab: Lab) -> Finding:
    ours, blind = _total(_two_tap(lab)), _total(_blind(lab))
    fewer = above(blind - ours)
    return judged(
        f"{ours:.1f}; blind {blind:.1f}", below(ours, 45, fewer), by_eye(blind, 90, fewer)
    )


def _five_tap_start(lab: Lab) -> Finding:
    ours, blind = _reaches(_five_tap(lab)), _reaches(_constrained_blind(lab), np.median)
    sooner = above(blind - ours)
    return judged(
        f"MSE below 1e-3 after {ours:.0f}; constrained blind after {blind:.0f} (median)",
        *(by_eye(ours, 20, sooner), by_eye(blind, 130, sooner)),
    )


def _five_tap_iterations(lab: Lab) -> Finding:
    ours, blind = _five_tap(lab), _constrained_blind(lab)
    mine, theirs = (mean(blocks, "joint_iterations") for blocks in (ours, blind))
    work, blind_work = _total(ours, 2), _total(blind, 2)
    share = work.value / blind_work.value
    spread = np.hypot(work.margin / work.value, blind_work.margin / blind_work.value)
    percent = Estimate(share, share * spread) * 100
    less = all_of([above(blind_work - work), all_decode(ours)])
    return judged(
        f"mean {mine:.1f}, {error_rate(ours)}. Blind, with its sign test: {theirs:.1f},"
        f" {error_rate(blind)}. Work {percent:.0f} % of blind",
        *(near(mine, 7, 1, less), near(theirs, 8.3, 0.1, less), near(percent, 30, 5, less)),
    )


def _fading(length: int, percent: int) -> SemiBlindLink:
    pilots = length * percent // 100
    return TWO_TAP.replace(channel="rayleigh", k=length - pilots, pilots=pilots)


def _settles_at(errors: np.ndarray) -> int:
    typical = np.median(errors, axis=0)
    return int(np.argmax(typical <= 2 * typical[-1]))


def _settling(lab: Lab) -> Finding:
    found = []
    for length, percent, snr_db in ((100, 10, 14), (1000, 3, 8), (10000, 2, 7.5)):
        link = _fading(length, percent).replace(start_iterations=80)
        blocks = started(lab, link, snr_db, 2 * FADING_TABLE[length][0])
        found.append(resampled(_settles_at, column(blocks, "tap_errors")))
    grows = above(found[-1] - found[0])
    return judged(
        f"{listed(found, '.0f')} (median MSE within twice its last)",
        *(by_eye(ours, theirs, grows) for ours, theirs in zip(found, (10, 25, 40), strict=True)),
    )


def _in_outage(block: Block) -> bool:
    return bool(required_esn0_db(block.taps) > -10 * np.log10(2 * block.variance))


def _fading_table(lab: Lab) -> Finding:
    rows, agrees = [], True
    for length, (count, published) in FADING_TABLE.items():
        cells, outages = [], 0
        for percent, snr_db in zip(PILOT_PERCENTS, published, strict=True):
            blocks = decoded(lab, _fading(length, percent), snr_db or _NEVER_DB, count)
            cells.append(str(np.count_nonzero(column(blocks, "ber"))))
            outages = max(outages, sum(map(_in_outage, blocks)))
            agrees &= all_decode(blocks).holds == (snr_db is not None)
        rows.append(f"{length} bits: {'/'.join(cells)} of {count} (outage up to {outages})")
    return Finding("Blocks in error at those points, x at 25 dB. " + "; ".join(rows), agrees)


def _against_preamble(
    lab: Lab, coded: SemiBlindLink, snr_db: float, count: int
) -> tuple[str, Estimate, Estimate, list[Block]]:
    """In words; the joint iterations saved; the start-up iterations lost; the preamble's blocks."""
    links = (coded, coded.replace(receiver="preamble"))
    ours, theirs = (decoded(lab, link, snr_db, count) for link in links)
    saved = mean_of(column(theirs, "joint_iterations") - column(ours, "joint_iterations"))
    slow = (link.replace(start="zero", constraint=False, start_iterations=80) for link in links)
    reached = [_reaches(started(lab, link, snr_db, 6)) for link in slow]
    text = (
        f"{saved:.1f} joint iterations saved: {mean(ours, 'joint_iterations').value:.1f} against"
        f" {mean(theirs, 'joint_iterations').value:.1f}; preamble {error_rate(theirs)}."
        f" From zero, MSE 1e-3 after {listed(reached, '.0f', ' against ')}"
    )
    return text, saved, reached[0] - reached[1], theirs


def _two_tap_preamble(lab: Lab) -> Finding:
    text, saved, lost, _ = _against_preamble(lab, SemiBlindLink(k=16224, pilots=160), 0.75, 150)
    ahead = above(saved)
    return judged(text, by_eye(saved, 10, ahead), near(lost, 2, BY_EYE * 30, ahead))


def _five_tap_preamble(lab: Lab) -> Finding:
    coded = SemiBlindLink(channel="five-tap", k=9800, pilots=200)
    text, saved, lost, preamble = _against_preamble(lab, coded, 2.3, 40)
    ahead = above(saved)
    return judged(text, exactly(not all_decode(preamble).holds, ahead), by_eye(lost, 10, ahead))


def _draw_start_up(lab: Lab, axes: Any) -> None:
    panels = {
        "Two taps": {
            "163 pilots": _two_tap(lab),
            "16 pilots": started(lab, FEW_PILOTS, 0.75, 100),
            "blind, but for the sign": _blind(lab),
        },
        "Five taps": {
            "300 pilots, correlation start": _five_tap(lab),
            "constrained blind, but for the sign": _constrained_blind(lab),
        },
    }
    for panel, (title, curves) in zip(axes, panels.items(), strict=True):
        for label, blocks in curves.items():
            panel.semilogy(np.median(column(blocks, "tap_errors"), axis=0), label=label)
        panel.set(title=title, xlabel="Baum-Welch iterations", ylabel="Median MSE of a tap")
        panel.legend(fontsize="small")


START_UP = Plot(key="start-up", caption="The start-up phase", draw=_draw_start_up, columns=2)
_BY_EYE = "A quarter: counts read off a plot"
_FAR_FROM_THRESHOLD = (
    "Both receivers here decode in far fewer iterations than the source's, so few are left to save."
)

CLAIMS = (
    Claim(
        key="a1",
        claim="Two taps, 0.75 dB: a few coded pilots lead every block to the right channel",
        published="All blocks from 16 pilots; under 30 iterations with 163",
        tolerance="No exception in 100 blocks; a bound: MSE below 1e-3, the source's level, at 30",
        measure=_right_channel,
        plot=START_UP,
    ),
    Claim(
        key="a2",
        claim="Two taps: the blind estimator often takes the wrong sign",
        published="20% of blocks; 50% without the known end states",
        tolerance="5 points: the source gives one digit",
        measure=_wrong_signs,
        cause="It depends on the start, which the source does not give. From random taps, two"
        " known end states weigh little against 49,000 samples.",
    ),
    Claim(
        key="a3",
        claim="Two taps: 1% of pilots decode, and sooner than the blind receiver",
        published="0.75 dB; blind 0.80 dB",
        tolerance="Every block decodes; half of the gap, which this run cannot resolve",
        measure=_threshold,
    ),
    Claim(
        key="a4",
        claim="Two taps: pilots halve the total of iterations",
        published="Under 45; blind 90",
        tolerance="A bound; a quarter of 90, a count read off a plot",
        measure=_two_tap_iterations,
        cause="The blind receiver here needs far fewer iterations than the source's.",
    ),
    Claim(
        key="a5",
        claim="Five taps, 2.3 dB: 300 pilots shorten the start-up",
        published="A little under 20 iterations; constrained blind about 130",
        tolerance=_BY_EYE,
        measure=_five_tap_start,
        plot=START_UP,
        cause="The source does not say where its estimate starts. This one starts from"
        " the pilots' correlation, which is quicker.",
    ),
    Claim(
        key="a6",
        claim="Five taps, 2.3 dB: joint iterations, and all the work",
        published="Mean 7; blind 8.3. Work 30% of blind",
        tolerance="1 and 0.1, the last digits; 5 points, for a share given to one digit",
        measure=_five_tap_iterations,
        cause="The start-up here is shorter, with the linear constraint, and the counts"
        " include the iteration that confirms the decisions and the blind receiver's sign"
        " test.",
    ),
    Claim(
        key="a7",
        claim="Three Rayleigh taps: iterations to settle, for blocks of 100, 1000 and 10000 bits",
        published="About 10, 25, 40",
        tolerance=_BY_EYE,
        measure=_settling,
        cause="The source says neither where the estimate starts nor when it counts as settled.",
    ),
    Claim(
        key="a8",
        claim="Three Rayleigh taps: the Eb/N0 to converge with 1/2/3/5/10/20% of pilots (x: never)",
        published="100 bits: x/x/x/14/12.5/11.5; 1000: x/x/8/8/8.5/8.5; 10000: x/7.5/7.5/7.5/7.5/8",
        tolerance="No exception: every block decodes at those points, and not at an x",
        measure=_fading_table,
        cause="The source does not define convergence. It cannot mean that all blocks decode:"
        " near 8 dB, 1 to 2% of the channels cannot carry the code's rate. Nor do few pilots"
        " mean that none does.",
    ),
    Claim(
        key="a9",
        claim="Two taps, 0.75 dB: coded pilots beat a preamble of the same cost",
        published="20 joint iterations against 30, or 0.05 dB; MSE 1e-3 after 30 against 28",
        tolerance="A quarter of the 10 saved, and of the 30 to start up: counts read off plots",
        measure=_two_tap_preamble,
        cause=_FAR_FROM_THRESHOLD,
    ),
    Claim(
        key="a10",
        claim="Five taps, 2.3 dB: coded pilots beat a preamble of the same cost",
        published="30 joint iterations against never; the preamble's estimate is 10 sooner",
        tolerance="The preamble leaves blocks in error; a quarter of the 10, a count read"
        " off a plot",
        measure=_five_tap_preamble,
        cause=_FAR_FROM_THRESHOLD,
    ),
)
