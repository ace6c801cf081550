"""Jacob et al. (2009): reduced-search detection of a quasi-orthogonal code, with LDPC coding."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.core import FLOAT
from ...model.link import random_bits
from ...model.spacetime.channel import QostbcChannel
from ...model.spacetime.matched import match
from ...model.spacetime.pair_search import Pairs, cluster_search, every_pair
from ...model.spacetime.qostbc import coupling
from ...model.systems.qostbc_ldpc import QostbcLdpcLink
from .claim import Claim, Finding, Plot, Source, judged
from .estimates import Estimate, listed, log_ber, snr_for
from .lab import CountsCurve, Lab, draw_bers
from .verdicts import BY_EYE_DECADES, WHOLE_DB, above, below, gain_of, near

SHORT, LONG = "regular-204", "dvb-s2"
_LONG_BITS = 32400
_BLOCKS = {"16qam": 4000, "64qam": 400, "256qam": 20}  # in each of the conditions
_CONDITIONS = ((4, 0, 1), (4, 10, 1), (1, 5, 1), (1, 20, 1), (4, 10, 0.95))  # rx, SNR, rho
_PRODUCTS, _SUMS = 90, 27  # the paper's price of a candidate
_OPERATIONS = {  # products and sums of RCS-ML, then of ML
    "16qam": (2880, 864, 23040, 6912),
    "64qam": (11520, 3456, 368640, 110592),
    "256qam": (46080, 13824, 5898240, 1769472),
}
# SNRs below the waterfall, at which the sweeps start.
_FIRST_SNR = {"4qam": -5, "16qam": -3, "64qam": 0, "256qam": 6}
_TO_30_DB = (5, 10, 15, 20, 25, 30)


@dataclass(frozen=True)
class Setup:
    """One curve of the paper. Its receiver takes the estimated gains for the true ones."""

    code: str
    modulation: str
    rho: float
    interleaver: bool
    error_aware: bool = False

    @property
    def link(self) -> QostbcLdpcLink:
        return QostbcLdpcLink(
            algorithm="sum-product", schedule="flooding", iterations=20, **vars(self)
        )

    @property
    def label(self) -> str:
        words = ["short" if self.code == SHORT else "long", f"ρ = {self.rho:g}"]
        return ", ".join(words + ["interleaved"] * self.interleaver + ["aware"] * self.error_aware)

    def waterfall(self, lab: Lab, floor: float = 1e-3) -> CountsCurve:
        """From below the waterfall until the BER is ``floor`` or less."""
        short, first = self.code == SHORT, _FIRST_SNR[self.modulation]
        snrs = np.arange(first, first + 12, 1 if short else 0.5).tolist()
        errors, bits = (100, 1e7) if short else (6, 24 * _LONG_BITS)
        return lab.curve(self.link, snrs, errors, bits, floor=floor)

    def to_30_db(self, lab: Lab) -> CountsCurve:
        return lab.curve(self.link, _TO_30_DB, 100, 3e6, floor=-1)

    def needs(self, lab: Lab, ber: float = 1e-3) -> Estimate:
        return snr_for(self.waterfall(lab, ber), ber)


def _differences(lab: Lab, modulation: str) -> int:
    """In how many bits RCS-ML and the rail slicer, together, differ from full ML."""

    def count(number: int) -> int:
        rx, snr, rho = _CONDITIONS[number]
        channel, rng = QostbcChannel(modulation=modulation, rx=rx, rho=rho), lab.rng(1, number)
        reception = channel.send(
            random_bits(rng, _BLOCKS[modulation], channel.block_bits), snr, rng
        )
        ml, *others = (
            channel.replace(detector=detector).llrs(reception, FLOAT) < 0
            for detector in ("ml", "rcs-ml", "slicer")
        )
        return int(np.count_nonzero(np.array(others) != ml))

    return sum(lab.map(count, range(len(_CONDITIONS))))


def _same_decisions(lab: Lab) -> Finding:
    different = sum(_differences(lab, modulation) for modulation in _BLOCKS)
    pairs = ", ".join(f"{2 * n * len(_CONDITIONS)} of {name}" for name, n in _BLOCKS.items())
    return Finding(f"{different} different bits; pairs tried: {pairs}", different == 0)


def _candidates(lab: Lab, modulation: str) -> tuple[int, int]:
    """The metrics that RCS-ML and full ML work out for a pair, counted as they run."""
    channel, rng = QostbcChannel(modulation=modulation), lab.rng(2)
    matched = match(channel, channel.send(random_bits(rng, 1, channel.block_bits), 10, rng).beats)
    z, b = matched.z.view(np.complex128)[..., 0], coupling(matched.gains)
    reduced, full = (Pairs.of(z, matched.power, b) for _ in range(2))
    cluster_search(channel.constellation, reduced)
    every_pair(channel.constellation, full)
    return reduced.tried, full.tried


def _cost(lab: Lab) -> Finding:
    shares = [reduced / full for reduced, full in (_candidates(lab, name) for name in _OPERATIONS)]
    measured = ", ".join(f"{100 * share:.4g}" for share in shares)
    return Finding(f"{measured} %", shares == [2.0 ** (1 - m) for m in (4, 6, 8)])


def _operations(lab: Lab) -> Finding:
    counts = {
        name: tuple(n * price for n in _candidates(lab, name) for price in (_PRODUCTS, _SUMS))
        for name in _OPERATIONS
    }
    return Finding(_operations_text(counts), counts == _OPERATIONS)


def _operations_text(counts: dict[str, Any]) -> str:
    return "; ".join("{}/{} against {}/{}".format(*each) for each in counts.values())


_NOISY_16 = [Setup(SHORT, "16qam", 0.95, interleaver) for interleaver in (False, True)]
_NOISY_64 = [Setup(SHORT, "64qam", 0.95, *way) for way in ((False,), (True,), (True, True))]
_BY_RHO = {
    name: [Setup(SHORT, name, rho, interleaver=False) for rho in (1, 0.98, 0.95)]
    for name in ("4qam", "256qam")
}
_BY_CODE = {
    name: [Setup(code, name, 1, mixed) for code in (SHORT, LONG) for mixed in (False, True)]
    for name in ("16qam", "64qam")
}


def _interleaving_16(lab: Lab) -> Finding:
    plain, interleaved = (setup.needs(lab, 1e-4) for setup in _NOISY_16)
    gain = plain - interleaved
    return judged(
        f"{gain:.1f} dB ({plain.value:.1f} to {interleaved.value:.1f} dB)",
        gain_of(gain, 3, WHOLE_DB),
    )


def _least_log_ber(lab: Lab, setup: Setup) -> Estimate:
    return log_ber(min(setup.to_30_db(lab).values(), key=lambda counts: counts.ber))


def _interleaving_64(lab: Lab) -> Finding:
    plain, interleaved, aware = (_least_log_ber(lab, setup) for setup in _NOISY_64)
    not_enough = above(interleaved, -4)
    return judged(
        f"least BER {10**plain.value:.1e} without, {10**interleaved.value:.1e} with;"
        f" error-aware LLRs {10**aware.value:.1e}",
        near(plain - interleaved, 0, BY_EYE_DECADES, not_enough),
    )


def _channel_error_4(lab: Lab) -> Finding:
    exact, *noisy = (setup.needs(lab) for setup in _BY_RHO["4qam"])
    losses = [snr - exact for snr in noisy]
    return judged(
        f"{listed(losses, '.2f', ' and ')} dB", *(near(loss, 0, WHOLE_DB) for loss in losses)
    )


def _channel_error_256(lab: Lab) -> Finding:
    exact, *noisy = _BY_RHO["256qam"]
    needs, least = exact.needs(lab), [_least_log_ber(lab, setup) for setup in noisy]
    rates = listed((10**each.value for each in least), ".1e", " and ")
    return judged(
        f"least BER {rates}; ρ = 1 reaches 1e-3 at {needs:.1f} dB",
        *(above(each, -3) for each in least),
        below(needs, _TO_30_DB[-1]),
    )


def _long_code(lab: Lab) -> Finding:
    length, mixing = [], []
    for setups in _BY_CODE.values():
        short, short_mixed, long, long_mixed = (setup.needs(lab) for setup in setups)
        length += [short - long, short_mixed - long_mixed]
        mixing += [short - short_mixed, long - long_mixed]
    return judged(
        f"the long code gains {listed(length, '.1f')} dB; interleaving {listed(mixing, '.1f')} dB",
        *(above(gain, WHOLE_DB, above(gain)) for gain in length + mixing),
    )


def _immunity(lab: Lab) -> Finding:
    noisy, exact = (Setup(LONG, "16qam", rho, interleaver=True).needs(lab) for rho in (0.9, 1))
    loss = noisy - exact
    return judged(f"16-QAM decodes {loss:.1f} dB later than at ρ = 1", near(loss, 0, WHOLE_DB))


def _error_energy(lab: Lab) -> Finding:
    rho, bits = 0.95, np.zeros((4000, 16), np.uint8)
    # The same seed draws the same true gains, which are their own estimates at rho = 1.
    true, estimate = (
        QostbcChannel(rho=each).send(bits, 100, lab.rng(3)).beats["gains"].view(complex).ravel()
        for each in (1, rho)
    )
    share = np.var(estimate - rho * true) / np.var(rho * true)
    of_gains = np.corrcoef(true, estimate)[0, 1].real
    of_squares = np.corrcoef(abs(true) ** 2, abs(estimate) ** 2)[0, 1]
    return Finding(
        f"{100 * share:.1f} %; the gains correlate by {of_gains:.2f}, their squares by"
        f" {of_squares:.2f}",
        bool(abs(share * rho**2 / (1 - rho**2) - 1) < 0.03),
    )


def _draw_interleaving(lab: Lab, axes: Any) -> None:
    draw_bers(axes[0], {setup.label: setup.waterfall(lab, 1e-4) for setup in _NOISY_16})
    draw_bers(axes[1], {setup.label: setup.to_30_db(lab) for setup in _NOISY_64})
    axes[0].set_title("16qam")
    axes[1].set_title("64qam")


def _draw_panels(lab: Lab, axes: Any, panels: dict[str, list[Setup]]) -> None:
    for panel, (name, setups) in zip(axes, panels.items(), strict=True):
        never_falls = {s for s in setups if name == "256qam" and s.rho < 1}
        curves = {
            s.label: s.to_30_db(lab) if s in never_falls else s.waterfall(lab) for s in setups
        }
        draw_bers(panel, curves)
        panel.set_title(name)


_INTERLEAVING = Plot(
    key="interleaving",
    caption="The short code with errors in the gains, with and without the interleaver.",
    draw=_draw_interleaving,
    columns=2,
)
_CHANNEL_ERROR = Plot(
    key="channel-error",
    caption="The short code with no interleaver, as the estimates of the gains worsen.",
    draw=lambda lab, axes: _draw_panels(lab, axes, _BY_RHO),
    columns=2,
)
_CODES = Plot(
    key="codes",
    caption="The short and the long code, with exact gains.",
    draw=lambda lab, axes: _draw_panels(lab, axes, _BY_CODE),
    columns=2,
)

SOURCE = Source(
    citation="J. L. Jacob, I. Suzuki, F. Ciriaco, B. A. Angélico, T. Abrão and P. J. E."
    " Jeszensky, Decodificação de Sistemas QO-STBC Baseada em Máxima Verossimilhança e Agrupamento"
    " Reduzido, XXVII Simpósio Brasileiro de Telecomunicações, 2009",
    notes="The paper's SNR is Eb/N0 at one receive antenna. Links are 4x4, decoded in float by"
    " flooding sum-product in 20 iterations at most. The paper names neither its matrices nor, in"
    " full, its LLRs: here the short code is regular-204, the long one dvb-s2, and the LLRs are"
    " exact max-log.",
    claims=(
        Claim(
            key="same-decisions",
            claim="RCS-ML loses nothing against ML (nor does the rail slicer)",
            published="no loss",
            tolerance="None: no different decision",
            measure=_same_decisions,
        ),
        Claim(
            key="cost",
            claim="RCS-ML costs 2^(1-m) of ML, for 16-, 64- and 256-QAM",
            published="12.5, 3.125, 0.781 %",
            tolerance="None: a count of candidates",
            measure=_cost,
        ),
        Claim(
            key="operations",
            claim="Products/sums of RCS-ML against ML, at 90/27 a candidate",
            published=_operations_text(_OPERATIONS),
            tolerance="None: the counted candidates at the paper's price",
            measure=_operations,
        ),
        Claim(
            key="interleaving-16qam",
            claim="Short code, 16-QAM, ρ = 0.95: what interleaving gains at BER 1e-4",
            published="3 dB",
            tolerance="0.5 dB: the paper gives whole decibels",
            measure=_interleaving_16,
            plot=_INTERLEAVING,
            cause="The paper defines neither its LLRs nor its matrix, and the gain depends"
            " on both.",
        ),
        Claim(
            key="interleaving-64qam",
            claim="Short code, 64-QAM, ρ = 0.95: interleaving is not enough",
            published="not enough, and no significant gain",
            tolerance="BER above 1e-4, where the paper reads its curves, up to 30 dB; the two"
            " rates within a quarter, as read off a plot",
            measure=_interleaving_64,
            plot=_INTERLEAVING,
            cause="Interleaving does not reach 1e-4, but it does lower the least BER greatly.",
        ),
        Claim(
            key="channel-error-4qam",
            claim="Channel error hardly affects 4-QAM, at ρ = 0.98 and 0.95",
            published="almost no loss",
            tolerance="0.5 dB at BER 1e-3: the paper gives whole decibels",
            measure=_channel_error_4,
            plot=_CHANNEL_ERROR,
            cause="The loss is small, but a plot would show it at ρ = 0.95.",
        ),
        Claim(
            key="channel-error-256qam",
            claim="256-QAM fails at ρ = 0.98 and 0.95",
            published="devastating",
            tolerance="A bound: never the BER of 1e-3 that ρ = 1 reaches, up to 30 dB",
            measure=_channel_error_256,
            plot=_CHANNEL_ERROR,
        ),
        Claim(
            key="long-code",
            claim="The long code and interleaving both help, with 16- and 64-QAM",
            published="markedly",
            tolerance="A bound: every gain at BER 1e-3 above the 0.5 dB that the paper resolves",
            measure=_long_code,
            plot=_CODES,
        ),
        Claim(
            key="immunity",
            claim="The long code with interleaving withstands ρ = 0.90, up to 16-QAM",
            published="nearly immune",
            tolerance="0.5 dB at BER 1e-3: the paper gives whole decibels",
            measure=_immunity,
            cause="The link decodes, but only at a higher SNR. The paper states this in its"
            " conclusion, and shows the long code with exact gains only.",
        ),
        Claim(
            key="error-energy",
            claim="The estimates' error has (1-ρ²)/ρ² of the energy; the paper prints ξ for ρ",
            published="10.8 % at ρ = 0.95",
            tolerance="3 %, as a check of the simulator",
            measure=_error_energy,
            circular="The simulator draws its estimates by the paper's own equation, from"
            " which this follows.",
        ),
    ),
)
