"""Claims A: the semi-blind turbo equalizer against its blind and preamble baselines."""

from typing import Any

import numpy as np

from ....model.semiblind.link import SemiBlindLink
from ....model.semiblind.sampling import required_esn0_db
from ..claim import Claim, Finding, Plot
from ..lab import Lab
from .blocks import Block, column, decoded, error_rate, mean, started, tap_errors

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


def _reaches(errors: np.ndarray) -> str:
    good = np.flatnonzero(errors < GOOD_ESTIMATE)
    return str(good[0]) if len(good) else f"over {len(errors) - 1}"


def _total(blocks: list[Block], joint_cost: int = 1) -> float:
    return mean(blocks, "start_iterations") + joint_cost * mean(blocks, "joint_iterations")


def _right_channel(lab: Lab) -> Finding:
    right = column(started(lab, FEW_PILOTS, 0.75, 100), "right_sign")
    error = tap_errors(_two_tap(lab))[30]
    return Finding(
        f"16 pilots: {right.sum()} of {len(right)} signs right. 163: MSE {error:.1e} at 30",
        bool(right.mean() >= 0.99 and error < GOOD_ESTIMATE),
    )


def _wrong_signs(lab: Lab) -> Finding:
    wrong = ~column(started(lab, BLIND.replace(start_iterations=20), 0.75, 60), "right_sign")
    spread = 2 * np.sqrt(0.2 * 0.8 / len(wrong))
    return Finding(f"{wrong.sum()} of {len(wrong)}", bool(abs(wrong.mean() - 0.2) <= spread))


def _threshold(lab: Lab) -> Finding:
    ours, lower = _two_tap(lab), [decoded(lab, link, 0.55, 10) for link in (TWO_TAP, BLIND)]
    return Finding(
        f"0.75 dB: {error_rate(ours)}. Blind, 0.8 dB: {error_rate(_blind(lab))}."
        f" At 0.55 dB: {error_rate(lower[0])}; blind {error_rate(lower[1])}",
        mean(ours, "ber") < 1e-4,
    )


def _two_tap_iterations(lab: Lab) -> Finding:
    ours = _total(_two_tap(lab))
    return Finding(f"{ours:.1f}; blind {_total(_blind(lab)):.1f}", ours <= 45)


def _five_tap_start(lab: Lab) -> Finding:
    errors, blind = tap_errors(_five_tap(lab)), _constrained_blind(lab)
    typical = np.median(column(blind, "tap_errors"), axis=0)
    return Finding(
        f"MSE {errors[20]:.1e} at 20, below 1e-3 after {_reaches(errors)};"
        f" constrained blind after {_reaches(typical)} (median)",
        bool(errors[20] < GOOD_ESTIMATE),
    )


def _five_tap_iterations(lab: Lab) -> Finding:
    ours, blind = _five_tap(lab), _constrained_blind(lab)
    mine, theirs = (column(blocks, "joint_iterations") for blocks in (ours, blind))
    return Finding(
        f"mean {mine.mean():.1f}, worst {mine.max()}, {error_rate(ours)}. Blind, with its sign"
        f" test: {theirs.mean():.1f}, {theirs.max()}, {error_rate(blind)}."
        f" Work {_total(ours, 2) / _total(blind, 2):.0%} of blind",
        bool(mine.mean() <= 10 and mean(ours, "ber") < 1e-4),
    )


def _fading(length: int, percent: int) -> SemiBlindLink:
    pilots = length * percent // 100
    return TWO_TAP.replace(channel="rayleigh", k=length - pilots, pilots=pilots)


def _settling(lab: Lab) -> Finding:
    found = []
    for length, percent, snr_db in ((100, 10, 14), (1000, 3, 8), (10000, 2, 7.5)):
        link = _fading(length, percent).replace(start_iterations=80)
        blocks = started(lab, link, snr_db, 2 * FADING_TABLE[length][0])
        typical = np.median(column(blocks, "tap_errors"), axis=0)
        found.append(int(np.argmax(typical <= 2 * typical[-1])))
    near = np.abs(np.log(np.maximum(found, 1) / np.array([10, 25, 40]))) <= np.log(1.5)
    return Finding(
        ", ".join(map(str, found)) + " (median MSE within twice its last)", bool(near.all())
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
            agrees &= (mean(blocks, "ber") < 1e-4) == (snr_db is not None)
        rows.append(f"{length} bits: {'/'.join(cells)} of {count} (outage up to {outages})")
    return Finding("Blocks in error at those points, x at 25 dB. " + "; ".join(rows), agrees)


def _against_preamble(lab: Lab, coded: SemiBlindLink, snr_db: float, count: int) -> Finding:
    links = (coded, coded.replace(receiver="preamble"))
    ours, theirs = (decoded(lab, link, snr_db, count) for link in links)
    saved = column(theirs, "joint_iterations") - column(ours, "joint_iterations")
    error = saved.std(ddof=1) / np.sqrt(count)
    slow = (link.replace(start="zero", constraint=False, start_iterations=80) for link in links)
    reached = [_reaches(tap_errors(started(lab, link, snr_db, 6))) for link in slow]
    return Finding(
        f"{mean(ours, 'joint_iterations'):.1f} joint iterations against"
        f" {mean(theirs, 'joint_iterations'):.1f} (saved: {saved.mean():.1f} ±"
        f" {error:.1f}); preamble {error_rate(theirs)}."
        f" From zero, MSE 1e-3 after {reached[0]} against {reached[1]}",
        bool(saved.mean() > 2 * error),
    )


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
_FEWER = "Fewer joint iterations, on the same noise, by two standard errors"

CLAIMS = (
    Claim(
        key="a1",
        claim="Two taps, 0.75 dB: a few coded pilots lead every block to the right channel",
        published="All blocks from 16 pilots; under 30 iterations with 163",
        tolerance="99% of signs right; MSE below 1e-3 at 30",
        measure=_right_channel,
        plot=START_UP,
    ),
    Claim(
        key="a2",
        claim="Two taps: the blind estimator often takes the wrong sign",
        published="20% of blocks; 50% without the known end states",
        tolerance="None set (two standard errors)",
        measure=_wrong_signs,
        cause="It depends on the start, which the source does not give. From random taps, two"
        " known end states weigh little against 49,000 samples.",
    ),
    Claim(
        key="a3",
        claim="Two taps: 1% of pilots decode, and sooner than the blind receiver",
        published="0.75 dB; blind 0.80 dB",
        tolerance="BER below 1e-4; none set for the gap",
        measure=_threshold,
    ),
    Claim(
        key="a4",
        claim="Two taps: pilots halve the total of iterations",
        published="Under 45; blind 90",
        tolerance="A mean of at most 45",
        measure=_two_tap_iterations,
    ),
    Claim(
        key="a5",
        claim="Five taps, 2.3 dB: 300 pilots shorten the start-up",
        published="Under 20 iterations; constrained blind about 130",
        tolerance="MSE below 1e-3 at 20, with the correlation start",
        measure=_five_tap_start,
        plot=START_UP,
    ),
    Claim(
        key="a6",
        claim="Five taps, 2.3 dB: joint iterations, and all the work",
        published="Mean 7, worst 15; blind 8.3, 21. Work 30% of blind",
        tolerance="A mean of at most 10 and BER below 1e-4, with the linear constraint",
        measure=_five_tap_iterations,
    ),
    Claim(
        key="a7",
        claim="Three Rayleigh taps: iterations to settle, for blocks of 100, 1000 and 10000 bits",
        published="About 10, 25, 40",
        tolerance="None set (a factor of 1.5)",
        measure=_settling,
        cause="The source says neither where the estimate starts nor when it counts as settled.",
    ),
    Claim(
        key="a8",
        claim="Three Rayleigh taps: the Eb/N0 to converge with 1/2/3/5/10/20% of pilots (x: never)",
        published="100 bits: x/x/x/14/12.5/11.5; 1000: x/x/8/8/8.5/8.5; 10000: x/7.5/7.5/7.5/7.5/8",
        tolerance="None set (BER below 1e-4 at those points, and at no x)",
        measure=_fading_table,
        cause="The source does not define convergence. It cannot mean that all blocks decode:"
        " near 8 dB, 1 to 2% of the channels cannot carry the code's rate. Nor do few pilots"
        " mean that none does.",
    ),
    Claim(
        key="a9",
        claim="Two taps, 0.75 dB: coded pilots beat a preamble of the same cost",
        published="20 joint iterations against 30, or 0.05 dB; MSE 1e-3 after 30 against 28",
        tolerance=_FEWER,
        measure=lambda lab: _against_preamble(lab, SemiBlindLink(k=16224, pilots=160), 0.75, 150),
    ),
    Claim(
        key="a10",
        claim="Five taps, 2.3 dB: coded pilots beat a preamble of the same cost",
        published="30 joint iterations against never; the preamble's estimate is 10 sooner",
        tolerance=_FEWER,
        measure=lambda lab: _against_preamble(
            lab, SemiBlindLink(channel="five-tap", k=9800, pilots=200), 2.3, 40
        ),
    ),
)
