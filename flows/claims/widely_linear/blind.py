"""Claims about the blind equalizers."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ....model.core import FIXED, FLOAT, Engine
from ....model.equalizers.baselines import bank
from ....model.equalizers.baselines.bussgang import Bussgang
from ....model.equalizers.baselines.predictors import LmsPredictor, RlsPredictor, Step
from ....model.equalizers.links.scoring import squared_errors
from ....model.equalizers.params.fepll import FepllParams
from ....model.equalizers.params.lms import WlLmsParams
from ....model.equalizers.params.signals import as_rails
from ..claim import Claim, Finding, Plot, judged
from ..estimates import listed, resampled
from ..lab import Lab
from ..verdicts import BY_EYE, Check, above, below, by_eye, near
from .experiments import (
    PAM,
    decibels,
    delayed,
    draw_learning,
    ends_open,
    ensemble,
    final_db,
    received,
    settles,
    smooth,
    trained_errors,
)

Curves = dict[str, np.ndarray]
Make = Callable[[], Engine]

_BY_EYE = "A quarter: counts read off eye diagrams"
_OTHER_CRITERION = "The thesis judges the eye by sight in single runs; this is an ensemble's MSE."
_LONGEST_DELAY = 32
_SWITCH_AT = 5000
# Tables 4.4 to 4.6: the steps of the filter, the gain and the phase.
_STEPS_1 = (Step(9e-5, 1.15e-3, 5e-6), Step(2.25e-4, 1.8e-3, 1e-5), Step(5e-5, 9e-4, 8e-5))
_STEPS_2 = (Step(7e-5, 1.05e-3, 5e-6), Step(1.33e-4, 8e-4, 1e-5), Step(4e-5, 4.8e-4, 8e-5))
_STEPS_BETWEEN = (Step(8e-5, 1.1e-3, 5e-6), Step(1.8e-4, 1.3e-3, 1e-5), Step(4.5e-5, 6.9e-4, 8e-5))
# For each channel: the taps, the steps and the first gain.
_VARIABLE = {"h1": (3, _STEPS_1, 1.0), "h2": (6, _STEPS_2, 1.5), "h3": (3, _STEPS_2, 1.0)}


def _params(taps: int, **settings: Any) -> FepllParams:
    return FepllParams(taps=taps, decision_directed=False, **settings)


def _fixed(taps: int, step: float, gain: float = 4e-3, phase: float = 7e-4, **more: Any) -> Make:
    steps = (Step.fixed(step), Step.fixed(gain), Step.fixed(phase))
    return partial(LmsPredictor, _params(taps), steps, **more)


def _bussgang(function: str, taps: int, step: float) -> Make:
    return partial(Bussgang, _params(taps, step=step), function)


def _output(engine: Engine, samples: np.ndarray) -> np.ndarray:
    return engine.process(as_rails(samples))["y"]


def _errors(y: np.ndarray, symbols: np.ndarray) -> np.ndarray:
    return squared_errors(y, symbols, len(y) * 9 // 10, _LONGEST_DELAY)


def _learning(
    lab: Lab, make: Make, name: str, length: int, runs: int = 200, snr_db: float = 30
) -> tuple[np.ndarray, np.ndarray]:
    """The MSE against the sent symbols, and against the decided ones."""

    def run(rng: np.random.Generator) -> np.ndarray:
        symbols = rng.choice(PAM.levels, length)
        y = _output(make(), received(symbols, name, rng, snr_db))
        return np.array([_errors(y, symbols), (PAM.slice(y) - y) ** 2])

    against_sent, against_decided = ensemble(lab, runs, run).swapaxes(0, 1)
    return smooth(against_sent), against_decided


def _openings(curves: Curves, stated: Sequence[float]) -> tuple[str, list[Check]]:
    """For as many ``curves`` as there are ``stated`` counts. The direction is that eyes open."""
    compared = list(curves.values())[: len(stated)]
    times = [settles(groups) for groups in compared]
    checks = list(map(by_eye, times, stated, map(ends_open, compared)))
    return listed(times, ".0f", " / "), checks


def _plot(key: str, caption: str, curves: Callable[[Lab], Curves]) -> Plot:
    def draw(lab: Lab, axes: Any) -> None:
        draw_learning(axes, lab.once(curves), eye=True)

    return Plot(key=key, caption=caption, draw=draw)


def _hard_curves(lab: Lab) -> Curves:
    return {"FEPLL": _learning(lab, _fixed(3, 1e-4), "blind-hard", 15000)[0]}


def _hard(lab: Lab) -> Finding:
    text, checks = _openings(lab.once(_hard_curves), (6000,))
    return judged(text, *checks)


# Table 4.3: the algorithm, the symbols that open the eye, and the decision MSE in dB.
_RACE = {
    "FEPL": (_fixed(37, 3.8e-4, widely_linear=False), 10000, -7.00),
    "CMA": (_bussgang("cma", 25, 6.2e-5), 3100, -13.36),
    "Sato": (_bussgang("sato", 25, 4.5e-4), 2700, -13.93),
    "Benveniste-Goursat": (_bussgang("benveniste-goursat", 25, 5e-4), 2300, -15.09),
    "FEPLL": (_fixed(5, 1.2e-4), 2000, -15.11),
}


def _race_results(lab: Lab) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    return {
        name: _learning(lab, make, "minimum-phase", 20000, runs=100)
        for name, (make, _, _) in _RACE.items()
    }


def _race_curves(lab: Lab) -> Curves:
    real, _ = _learning(lab, _bussgang("real-cma", 25, 6.2e-5), "minimum-phase", 20000, runs=100)
    curves = {name: curve for name, (curve, _) in lab.once(_race_results).items()}
    return curves | {"CMA on the real part": real}


def _race(lab: Lab) -> Finding:
    _, times, levels = zip(*_RACE.values(), strict=True)
    text, checks = _openings(lab.once(_race_curves), times)
    finals = []
    for (sent, decided), level in zip(lab.once(_race_results).values(), levels, strict=True):
        finals.append(final_db(decided))
        checks.append(near(finals[-1], level, 0.01, ends_open(sent)))
    return judged(f"open at {text}; {listed(finals, '.2f', ' / ')} dB", *checks)


def _switched(rng: np.random.Generator) -> np.ndarray:
    symbols = rng.choice(PAM.levels, 2 * _SWITCH_AT)
    before, after = (received(symbols, name, rng) for name in ("h1", "h2"))
    samples = np.append(before[:_SWITCH_AT], after[_SWITCH_AT:])
    y = _output(LmsPredictor(_params(5), _STEPS_BETWEEN), samples)
    return _errors(y, symbols)[_SWITCH_AT:]


def _variable_curves(lab: Lab) -> Curves:
    runs: dict[str, tuple[Any, ...]] = {
        name: (partial(LmsPredictor, _params(taps), steps, first_gain=start), name, 5000)
        for name, (taps, steps, start) in _VARIABLE.items()
    } | {
        "h3, fixed step": (_fixed(3, 2e-4, 6e-4, 1e-3), "h3", 5000),
        "h3, CMA": (_bussgang("cma", 21, 2e-5), "h3", 20000, 100),
    }
    curves = {label: _learning(lab, *run)[0] for label, run in runs.items()}
    return curves | {"h2 after a switch from h1": smooth(ensemble(lab, 200, _switched))}


def _variable(lab: Lab) -> Finding:
    curves = lab.once(_variable_curves)
    text, checks = _openings(curves, (600, 1300, 400, 1000, 10000))
    *_, variable, fixed, _, switched = curves.values()
    lead = settles(fixed) - settles(variable)
    return judged(
        f"{text}; open again at {settles(switched):.0f} after the switch",
        *checks,
        by_eye(lead, 1000 - 400, above(lead)),
        ends_open(switched),
    )


def _draw_variable(lab: Lab, axes: Any) -> None:
    for name, (taps, (step, gain, phase), start) in _VARIABLE.items():
        steps = step, Step.fixed(gain.high), phase
        held = partial(LmsPredictor, _params(taps), steps, first_gain=start)
        groups, _ = _learning(lab, held, name, 3000, runs=100)
        axes.plot(decibels(groups.mean(axis=0)), "--", lw=1)
    axes.set_prop_cycle(None)
    draw_learning(axes, lab.once(_variable_curves), eye=True)
    axes.set(xscale="log", xlim=(30, None))


def _rls_curves(lab: Lab) -> Curves:
    return {
        label: _learning(
            lab, partial(RlsPredictor, _params(3), half_matrix=half), "blind-null", 3000, snr_db=40
        )[0]
        for label, half in (("RLS on [x; x*]", False), ("half-size matrix, as printed", True))
    }


def _rls(lab: Lab) -> Finding:
    """The thesis says that the eye is open by then, which is a bound."""
    whole, printed = lab.once(_rls_curves).values()
    return judged(
        f"{settles(whole):.0f}; with the half-size matrix that the thesis prints,"
        f" {settles(printed):.0f}",
        below(settles(whole), 120 * (1 + BY_EYE), ends_open(whole)),
    )


_BANK_STEPS = {"bank-1": 1e-4, "bank-2": 1e-4, "bank-3": 2e-4}
_BANK_SNRS = (10, 12.5, 15, 16)


def _bank_rates(lab: Lab, name: str, snr_db: float) -> np.ndarray:
    """For each run, the symbol error rates of the bank and of an equalizer trained for as long."""
    blind, trained = _params(6, step=_BANK_STEPS[name]), WlLmsParams(taps=6, update_delay=0)
    length, first = 8 * bank.TRAINING, bank.TRAINING

    def run(rng: np.random.Generator) -> np.ndarray:
        symbols = rng.choice(PAM.levels, length)
        samples, wanted = received(symbols, name, rng, snr_db), delayed(symbols, bank.DELAY)
        y = _output(bank.PredictorBank(blind), samples)
        taught = wanted - trained_errors(
            FLOAT.open(trained), trained.step_shift_for(1e-3), samples, wanted, first
        )
        wrong = _errors(PAM.slice(y), symbols) > 0, PAM.slice(taught) != wanted
        return np.mean(np.array(wrong)[:, first:], axis=1)

    return ensemble(lab, 10, run)


def _bank(lab: Lab) -> Finding:
    worst, checks = [], []
    for name in _BANK_STEPS:
        ratios = [
            resampled(lambda runs: np.divide(*runs.mean(axis=0)), lab.once(_bank_rates, name, snr))
            for snr in _BANK_SNRS
            if name != "bank-3" or snr >= 15
        ]
        worst.append(max(ratios, key=lambda ratio: ratio.value))
        checks += [by_eye(ratio, 1) for ratio in ratios]
    return judged(f"at most {listed(worst, '.2f', ' / ')} times the trained rate", *checks)


def _draw_bank(lab: Lab, axes: Any) -> None:
    for name in _BANK_STEPS:
        rates = [lab.once(_bank_rates, name, snr) for snr in _BANK_SNRS]
        blind, trained = np.mean(rates, axis=1).T
        (line,) = axes.semilogy(_BANK_SNRS, blind, "o-", label=f"channel {name[-1]}, bank")
        axes.semilogy(_BANK_SNRS, trained, "x--", color=line.get_color(), label="trained")
    axes.set(xlabel="SNR (dB)", ylabel="Symbol error rate")
    axes.legend(fontsize="small")


def _hardware_curves(lab: Lab) -> Curves:
    cores = {"fixed step": _params(5, variable_step=False), "default settings": FepllParams()}
    return {
        label: _learning(lab, partial(FIXED.open, core), "blind-fpga", 8000)[0]
        for label, core in cores.items()
    }


def _hardware(lab: Lab) -> Finding:
    fixed, default = lab.once(_hardware_curves).values()
    text = f"open at {settles(fixed):.0f}; with default settings at {settles(default):.0f}"
    return judged(text, ends_open(fixed))


CLAIMS = (
    Claim(
        key="fepll-lms",
        claim="The FEPLL by LMS opens the eye on channel blind-hard",
        published="about 6000 symbols",
        tolerance=_BY_EYE,
        measure=_hard,
        plot=_plot("fepll-lms", "The FEPLL on channel blind-hard", _hard_curves),
        cause=_OTHER_CRITERION,
    ),
    Claim(
        key="race",
        claim=f"On channel minimum-phase: {' / '.join(_RACE)}, and their decision MSE",
        published="open at about 10000 / 3100 / 2700 / 2300 / 2000;"
        " -7.00 / -13.36 / -13.93 / -15.09 / -15.11 dB",
        tolerance=f"{_BY_EYE}; 0.01 dB, the last digit of an MSE",
        measure=_race,
        plot=_plot("race", "Five blind equalizers on channel minimum-phase", _race_curves),
        cause="Godard's CMA does not open the eye. On a real signal its cost is lowest with two"
        " different delays of it on the two rails, which no phase loop can then hold still. On"
        " the real part alone (algorithm=real-cma, in the figure) it opens in time, as do the"
        " other four.",
    ),
    Claim(
        key="variable-step",
        claim="A variable step opens h1 / h2 / h3, the last before a fixed step / CMA,"
        " and recovers from a switch of channel",
        published="about 600 / 1300 / 400 / 1000 / 10000; it recovers",
        tolerance=_BY_EYE,
        measure=_variable,
        plot=Plot(
            key="variable-step",
            caption="The FEPLL's variable step. Dashed: with the gain's step held at its top",
            draw=_draw_variable,
        ),
        cause="With the tables' β the gain's step falls to its floor before the gain has settled;"
        " held at its top, it opens h1, h2 and h3 in the stated time (dashed in the figure). CMA"
        " opens the eye and drifts shut again. The thesis reads its counts off eye diagrams of"
        " single runs.",
    ),
    Claim(
        key="rls",
        claim="The FEPLL by RLS, on the whole of [x; x*], opens the eye on channel"
        " blind-null at 40 dB",
        published="open by about 120 symbols",
        tolerance="A bound, and a quarter more: a count read off an eye diagram",
        measure=_rls,
        plot=_plot("rls", "The FEPLL by RLS on channel blind-null", _rls_curves),
        cause=_OTHER_CRITERION,
    ),
    Claim(
        key="bank",
        claim="The bank of FEPLLs reaches the trained equalizer's symbol error rate,"
        " on channels 1 / 2 / 3",
        published="equal; on channel 3 from 15 dB",
        tolerance="A quarter, from 10 to 16 dB: rates read off a plot",
        measure=_bank,
        plot=Plot(key="bank", caption="The bank beside a trained equalizer", draw=_draw_bank),
        cause="At these SNRs every predictor's eye is closed, so the decision error cannot tell"
        " the best, and the equalizer leaves training too far off for its own decisions. Channel"
        " 3, whose first tap is weak, suffers most. The thesis also subtracts decided symbols"
        " between branches (eq. 4.62) but gives no threshold for that, and it is left out here.",
    ),
    Claim(
        key="hardware",
        claim="The hardware FEPLL opens the eye on channel blind-fpga (the bit-true fepll core)",
        published="the eye opens",
        tolerance="A bound: a final MSE below 0.25, at a fixed step of 2^-13",
        measure=_hardware,
        plot=_plot("hardware", "The bit-true core on channel blind-fpga", _hardware_curves),
    ),
)
