"""Claims about the trained equalizer's learning."""

from typing import Any

import numpy as np

from ....model.core import FLOAT
from ....model.equalizers.learning import LearningTheory
from ....model.equalizers.links.wl_lms import WlLmsLink
from ..claim import Claim, Finding, Plot, judged
from ..estimates import Estimate, listed, resampled
from ..lab import Lab
from ..verdicts import WHOLE_DB, above, all_of, near
from .experiments import (
    NOISE_RATIO,
    PAM,
    channel,
    delayed,
    draw_learning,
    ends_open,
    ensemble,
    final_db,
    mean_db,
    received,
    settles,
    smooth,
    trained_errors,
)

_THEORY = (("theory-1", 6), ("theory-2", 9))  # with their taps
_THEORY_DELAY = 4
_SPAN = 100  # symbols over which a curve is compared with theory
# The thesis says only "medium" and "small" beside the largest stable step.
_SHARES_OF_BOUND = {"medium": 1 / 8, "small": 1 / 32}

_SPLIT_TAPS = 8
# Its steps, as `step`: that which equals them on a white input of the nominal power.
_NORMALISED, _MULTI_SPLIT = 1 / (2 * _SPLIT_TAPS * PAM.energy), 1 / PAM.energy
_SPLIT = {
    "split-1": (3, {"wl-lms": 0.0045, "normalised": 0.22 * _NORMALISED}),
    "split-2": (2, {"wl-lms": 0.0050, "normalised": 0.25 * _NORMALISED}),
}


def _learning(
    lab: Lab, name: str, delay: int, runs: int, length: int, settings: dict[str, Any]
) -> np.ndarray:
    link = WlLmsLink(update_delay=0, **settings)

    def run(rng: np.random.Generator) -> np.ndarray:
        symbols = rng.choice(PAM.levels, length + delay)
        samples = received(link.signal.waveform(symbols), name, rng)
        shift, wanted = link.step_shift_for(link.step), delayed(symbols, delay)
        return trained_errors(link.equalizer(FLOAT), shift, samples, wanted)[delay:] ** 2

    return smooth(ensemble(lab, runs, run))


def _theory_curves(lab: Lab, name: str, taps: int) -> dict[str, np.ndarray]:
    theory = LearningTheory.of(channel(name), taps, _THEORY_DELAY, PAM.energy, NOISE_RATIO)
    curves = {}
    for size, share in _SHARES_OF_BOUND.items():
        step = share * 2 / theory.powers.sum()
        settings = {"taps": taps, "step": step}
        curves[f"{size} step, {step:.4f}"] = _learning(
            lab, name, _THEORY_DELAY, 500, 4000, settings
        )
        curves[f"theory, {size} step"] = smooth(theory.curve(step, 4000)[None])
    return curves


def _theory(lab: Lab) -> Finding:
    gaps = []
    for each in _THEORY:
        curves = list(lab.once(_theory_curves, *each).values())
        for simulated, theory in zip(curves[::2], curves[1::2], strict=True):
            gaps += map(mean_db, np.hsplit(simulated / theory, theory.size // _SPAN))
    worst = max(gaps, key=lambda gap: abs(gap.value))
    return judged(
        f"off by {worst:.2f} dB at the furthest", *(near(gap, 0, WHOLE_DB) for gap in gaps)
    )


def _draw_theory(lab: Lab, axes: Any) -> None:
    for each, (name, taps) in zip(axes, _THEORY, strict=True):
        draw_learning(each, lab.once(_theory_curves, name, taps))
        each.set_title(f"Example {name[-1]}, {taps} taps")


def _split_curves(lab: Lab, name: str) -> dict[str, np.ndarray]:
    delay, steps = _SPLIT[name]
    return {
        algorithm: _learning(
            lab, name, delay, 400, 5000, {"algorithm": algorithm, "taps": _SPLIT_TAPS, "step": step}
        )
        for algorithm, step in ({"multi-split": _MULTI_SPLIT / 32} | steps).items()
    }


def _first_below(groups: np.ndarray, level: float) -> Estimate:
    """So near the final MSE, the last symbol above a level would measure only the noise."""
    return resampled(lambda some: np.argmax(some.mean(axis=0) < level), groups)


def _multi_split(lab: Lab) -> Finding:
    texts, checks = [], []
    for name in _SPLIT:
        curves = lab.once(_split_curves, name).values()
        finals = [final_db(groups) for groups in curves]
        level = 10 ** ((max(final.value for final in finals) + 1) / 10)
        times = [_first_below(groups, level) for groups in curves]
        first = all_of(above(time - times[0]) for time in times[1:])
        checks += [near(final - finals[0], 0, WHOLE_DB, first) for final in finals[1:]]
        texts.append(f"{listed(times, '.0f', ' / ')} symbols to {listed(finals, '.2f', ' / ')} dB")
    return judged("; ".join(texts), *checks)


def _draw_split(lab: Lab, axes: Any) -> None:
    for each, name in zip(axes, _SPLIT, strict=True):
        draw_learning(each, lab.once(_split_curves, name))
        each.set_title(f"Example {name[-1]}")


def _offset_curves(lab: Lab) -> dict[str, np.ndarray]:
    """The thesis gives μ = 0.02 and not the constellation's scale: this takes it at unit power."""
    settings = {"modulation": "16oqam", "taps": 7, "step": 0.02 / PAM.energy}
    return {"WL-LMS": _learning(lab, "offset-qam", 3, 200, 3000, settings)}


def _offset(lab: Lab) -> Finding:
    (groups,) = lab.once(_offset_curves).values()
    text = f"open at {settles(groups):.0f}; MSE {final_db(groups):.1f} dB"
    return judged(text, ends_open(groups))


CLAIMS = (
    Claim(
        key="theory",
        claim="Theory matches the learning curve of 500 runs, on two channels at two steps",
        published="excellent agreement",
        tolerance="0.5 dB in every 100 symbols: curves that coincide on a plot",
        measure=_theory,
        plot=Plot(key="theory", caption="Learning curves and theory", draw=_draw_theory, columns=2),
    ),
    Claim(
        key="multi-split",
        claim="Multi-split converges before plain and normalised LMS, on two channels",
        published="first, at an equal final MSE",
        tolerance="An order, in coming within 1 dB of the highest final MSE; final MSEs"
        " within 0.5 dB, as on a plot",
        measure=_multi_split,
        plot=Plot(key="multi-split", caption="Three forms of LMS", draw=_draw_split, columns=2),
        cause="At the thesis's steps the normalised LMS ends lower than multi-split,"
        " which pays for some of its speed in final MSE.",
    ),
    Claim(
        key="offset-qam",
        claim="WL-LMS equalizes offset 16-QAM, with 7 taps, delay 3 and μ = 0.02 at unit power",
        published="the eye opens",
        tolerance="A bound: a final MSE below 0.25",
        measure=_offset,
        plot=Plot(
            key="offset-qam",
            caption="Learning on offset 16-QAM",
            draw=lambda lab, axes: draw_learning(axes, lab.once(_offset_curves), eye=True),
        ),
    ),
)
