"""Claims C: EM receivers for a space-time trellis code on channels with memory."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....model.core import Engines
from ....model.link import Outcome
from ....model.montecarlo.counts import STANDARD_ERRORS
from ....model.sttc.codes import ANTENNAS, size_behind
from ....model.sttc.link import SttcEmLink, Trial
from ..claim import Claim, Finding, Plot, judged
from ..estimates import Estimate, falls_to, listed, overtakes
from ..lab import Lab
from ..verdicts import WHOLE_DB, above, all_of, below, gain_of, near

# (PSK order, taps, code states): supertrellis edges, separate edges, and their diversity bounds.
TABLES = {
    (4, 2, 4): (64, 272, 3, 4),
    (4, 2, 8): (128, 288, 3.5, 4),
    (4, 2, 16): (256, 320, 4, 4),
    (4, 3, 4): (256, 4112, 4, 6),
    (4, 3, 8): (512, 4128, 4.5, 6),
    (4, 3, 16): (1024, 4160, 5, 6),
    (8, 2, 8): (512, 4160, 3, 4),
    (8, 2, 16): (1024, 4224, 3.33, 4),
    (8, 2, 32): (2048, 4352, 3.66, 4),
    (8, 3, 8): (4096, 262208, 4, 6),
    (8, 3, 16): (8192, 262272, 4.33, 6),
    (8, 3, 32): (16384, 262400, 4.66, 6),
}
_FRAMES = 1200
_WEIGHT_UNIT = 2**-24
_GAP_BER = 3e-3


@dataclass(frozen=True, kw_only=True)
class DeepFades(SttcEmLink):
    """Importance sampling: most channels are drawn weak, and their errors weigh that much less.

    It takes the source's SNR, so that at one SNR all receivers meet the same channels and noise.
    """

    @property
    def _powers(self) -> np.ndarray:
        return 2.0 ** (-np.arange(4) / self.rx)

    def draw_taps(self, rng: np.random.Generator, frames: int) -> np.ndarray:
        return super().draw_taps(rng, frames) * np.sqrt(rng.choice(self._powers, (frames, 1, 1)))

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        return super().transmit(self.ebn0_of_source_snr(ebn0_db), frames, rng)

    def weights(self, taps: np.ndarray) -> np.ndarray:
        """Each channel's true density over the one that it was drawn from."""
        energy = self.taps * (np.abs(taps) ** 2).sum(axis=(1, 2))[:, None]
        ratios = self._powers ** -taps[0].size * np.exp(energy * (1 - 1 / self._powers))
        return 1 / ratios.mean(axis=1)

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        errors = super().receive(trial, engines).errors
        weighted = np.rint(errors * self.weights(trial.channel) / _WEIGHT_UNIT).astype(int).tolist()
        squares = sum(each**2 for each in weighted)
        return Outcome(errors, {"weighted": sum(weighted), "weighted_squared": squares})


JOINT, SEPARATE = DeepFades(), DeepFades(receiver="separate")
FLAT = DeepFades(known_channel=True, taps=1)


def _log_ber(lab: Lab, link: DeepFades, snr_db: float) -> Estimate:
    counts = lab.point(link, snr_db, _FRAMES, _FRAMES * link.k)
    total, squares = counts.tallies["weighted"], counts.tallies["weighted_squared"]
    if not total:
        return Estimate(-math.inf, math.inf)
    relative_error = math.sqrt(squares / total**2 - 1 / counts.frames)
    margin = STANDARD_ERRORS * relative_error / math.log(10)
    return Estimate(math.log10(total * _WEIGHT_UNIT / counts.bits), margin)


def _curve(lab: Lab, link: DeepFades, level: float) -> dict[float, Estimate]:
    """The BER's logarithm in steps of 2 dB, until the BER is below ``level``."""
    curve = {}
    for snr_db in range(8, 26, 2):
        curve[snr_db] = _log_ber(lab, link, snr_db)
        if curve[snr_db].value < math.log10(level):
            break
    return curve


def _gap(lab: Lab, link: DeepFades, reference: DeepFades, level: float) -> Estimate:
    curves = (_curve(lab, each, level) for each in (link, reference))
    needed, ideal = (falls_to(curve, math.log10(level)) for curve in curves)
    return needed - ideal


def _edges(_: Lab) -> Finding:
    equal = sum(
        (
            size_behind(states, order, taps)[1],
            size_behind(1, order**ANTENNAS, taps)[1] + states * order,
        )
        == published[:2]
        for (order, taps, states), published in TABLES.items()
    )
    joint = JOINT.em.trellis.edges
    separate = SEPARATE.em.trellis.edges + SEPARATE.sttc.trellis.edges
    built = (joint, separate, joint * JOINT.iterations, separate * SEPARATE.iterations)
    return Finding(
        "{} against {}; {} against {}; ".format(*built) + f"{equal} of {len(TABLES)} cases equal",
        built == (128, 288, 384, 2304) and equal == len(TABLES),
    )


def _diversity(_: Lab) -> Finding:
    bounds = {
        (order, taps, states): (taps + math.log(states, order), ANTENNAS * taps)
        for order, taps, states in TABLES
    }
    equal = sum(np.allclose(bounds[case], TABLES[case][2:], 0, 0.01) for case in TABLES)
    return Finding(
        "{:g} against {:g}; ".format(*bounds[4, 2, 8]) + f"{equal} of {len(TABLES)} cases equal",
        equal == len(TABLES),
    )


def _best_pilots(lab: Lab) -> Finding:
    """The direction is that there is an optimum: both the fewest and the most tried do worse."""
    texts, checks = [], []
    for link, tried, said in (
        (JOINT, (4, 8, 12, 20, 30), (12,)),
        (SEPARATE, (14, 20, 30, 40), (20, 30)),
    ):
        rates = {pilots: _log_ber(lab, link.replace(pilots=pilots), 12) for pilots in tried}
        best = min((rates[pilots] for pilots in said), key=lambda rate: rate.value)
        optimum = all_of(above(rates[pilots] - best) for pilots in (tried[0], tried[-1]))
        checks += [above(rates[n] - best, 0, optimum) for n in tried if n not in said]
        cells = ", ".join(f"{n}: {10**rate.value:.2g}" for n, rate in rates.items())
        texts.append(f"{link.receiver} {cells} (± {10**best.margin - 1:.0%})")
    return judged("BER at 12 dB by pilots: " + "; ".join(texts), *checks)


def _against_references(lab: Lab, link: DeepFades, gap_db: float, passes_db: float) -> Finding:
    gap = _gap(lab, link, link.replace(known_channel=True), _GAP_BER)
    ours, flat = _curve(lab, link, _GAP_BER), _curve(lab, FLAT, _GAP_BER)
    ratios = {snr: ours[snr] - flat[snr] for snr in ours if snr in flat}
    passes = overtakes(ratios)
    return judged(
        f"{gap:.1f} dB at BER {_GAP_BER:g}; ahead above {passes:.1f} dB",
        gain_of(gap, gap_db, WHOLE_DB),
        near(passes, passes_db, WHOLE_DB, below(ratios[max(ratios)])),
    )


def _lead(lab: Lab) -> Finding:
    leads = [_gap(lab, JOINT.replace(rx=rx), SEPARATE.replace(rx=rx), 1e-4) for rx in (1, 2)]
    checks = (gain_of(lead, 0.5, WHOLE_DB) for lead in leads)
    return judged(f"{listed(leads, '.1f', ' and ')} dB", *checks)


def _rates(curve: dict[float, Estimate]) -> tuple[list[float], list[float]]:
    return list(curve), [10**each.value for each in curve.values()]


def _draw(lab: Lab, axes: Any) -> None:
    for link, color in ((JOINT, "C0"), (SEPARATE, "C1")):
        for variant, level, style, label in (
            (link, 1e-4, "o-", ""),
            (link.replace(known_channel=True), _GAP_BER, "x--", ", known channel"),
            (link.replace(rx=2), 1e-4, "s-", ", two receive antennas"),
        ):
            curve = _curve(lab, variant, level)
            axes.semilogy(*_rates(curve), color + style, label=link.receiver + label)
    axes.semilogy(*_rates(_curve(lab, FLAT, _GAP_BER)), "k:", label="flat, known channel")
    axes.set(xlabel="SNR (dB)", ylabel="Bit error rate", xlim=(7, 24))
    axes.legend(fontsize="small")


CURVES = Plot(key="space-time", caption="The EM receivers, by importance sampling", draw=_draw)

CLAIMS = (
    Claim(
        key="c1",
        claim="Edges a step, supertrellis against separate trellises; then over all iterations",
        published="128 against 288; 384 against 2304; twelve further cases",
        tolerance="None: counts of edges",
        measure=_edges,
    ),
    Claim(
        key="c2",
        claim="Bounds on diversity, supertrellis against separate trellises",
        published="3.5 against 4; twelve cases",
        tolerance="0.01, the last digit",
        measure=_diversity,
        circular="This evaluates the source's own formula, and measures no diversity. A"
        " code's true diversity is whole: 3 for this supertrellis.",
    ),
    Claim(
        key="c3",
        claim="The best number of pilots in 130 steps",
        published="About 12 (supertrellis); 20 to 30 (separate)",
        tolerance="An order: every other number tried does worse",
        measure=_best_pilots,
    ),
    Claim(
        key="c4",
        claim="The supertrellis is near the known channel, and beats the flat one",
        published="0.5 dB; ahead above about 10 dB",
        tolerance="0.25 dB, half of the gap; 0.5 dB, the step in which the source reads its plots",
        measure=lambda lab: _against_references(lab, JOINT, 0.5, 10),
        plot=CURVES,
        cause="The source does not say whether its references pay for pilots. Here they"
        " do not, and the supertrellis pays 0.42 dB.",
    ),
    Claim(
        key="c5",
        claim="Separate trellises are near the known channel, and beat the flat one",
        published="1 dB; ahead above 10.5 dB",
        tolerance="0.5 dB: the step in which the source reads its plots",
        measure=lambda lab: _against_references(lab, SEPARATE, 1, 10.5),
        plot=CURVES,
    ),
    Claim(
        key="c6",
        claim="The lead of separate trellises at BER 1e-4, with one and two receive antennas",
        published="0.5 dB with both",
        tolerance="0.25 dB: half of the lead, which is one step of the source's readings",
        measure=_lead,
        plot=CURVES,
        cause="With one receive antenna separate trellises show no lead. Their 20"
        " pilots cost 0.3 dB more than the supertrellis's 12.",
    ),
)
