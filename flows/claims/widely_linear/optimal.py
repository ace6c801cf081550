"""Claims about optimal filters, which need no simulation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....model.equalizers.optimal import mmse
from ....model.equalizers.optimal_predictor import mmse_predictor, zero_forcing_predictor
from ..claim import Claim, Finding, Plot, judged
from ..estimates import Estimate
from ..lab import Lab
from ..verdicts import WHOLE_DB, Check, above, exactly, near
from .experiments import NOISE_RATIO, channel, decibels

_ONE_ZERO = (-0.5111 - 0.3184j, -0.0221 - 0.8348j)
_NULL = (0.1248 - 0.4163j, 0.0931 - 0.1589j, 0.3699 - 0.0283j, -0.1227 + 0.0939j)
_ZERO_FORCING = (
    *(0.2754j, 0.0251 + 0.6116j, 0.1573 + 0.3600j),
    *(0.1335 + 0.0878j, -0.3843 + 0.7115j, -0.3767 + 0.1115j),
)
_PREDICTOR = (
    *(0.4487 - 0.3576j, -0.1298 - 0.1750j, 0.0193 + 0.2065j),
    *(0.4607 - 0.0165j, 0.1262 - 0.1646j, -0.1971 + 0.0248j),
)
_LAST_DIGIT = 1e-4  # of the printed filters, and of the printed channels
_TO_THE_DIGIT = "1e-4 on each rail, the last digit, as printed or conjugated"
_AND_ROUNDING = f"{_TO_THE_DIGIT}, plus what the rounding of the printed channel can do"


def _text(taps: Any) -> str:
    return ", ".join(f"{tap.real:z.4f}{tap.imag:+z.4f}j" for tap in taps)


def _rails(taps: Any) -> np.ndarray:
    return np.array(taps, np.complex128).view(np.float64)


def _rounding_effect(design: Callable[[np.ndarray], Any], h: np.ndarray) -> np.ndarray:
    """The most that each rail of ``design(h)`` moves with half a digit in each rail of ``h``."""
    nudges = np.vstack([np.eye(len(h)), 1j * np.eye(len(h))]) * _LAST_DIGIT / 2
    return np.sum([np.abs(_rails(design(h + nudge) - design(h))) for nudge in nudges], axis=0)


def _same_taps(found: np.ndarray, printed: Any, rounding: Any = 0) -> tuple[str, Check]:
    """The thesis prints some filters as ``f`` and others as ``f*``."""
    nearer = min(found, found.conj(), key=lambda taps: np.abs(taps - printed).max())
    off = np.abs(_rails(nearer - printed))
    same = exactly(bool(np.all(off <= _LAST_DIGIT + rounding)))
    return f"{_text(nearer)} (within {off.max():.0e})", same


def _one_zero(lab: Lab) -> Finding:
    """This channel has two decimals, which are exact."""
    return judged(*_same_taps(mmse(channel("one-zero"), 2, NOISE_RATIO, 1).f, _ONE_ZERO))


def _null(lab: Lab) -> Finding:
    h = channel("null")
    best = mmse(h, 4, NOISE_RATIO)
    rounding = _rounding_effect(lambda h: mmse(h, 4, NOISE_RATIO, best.delay).f, h)
    text, same = _same_taps(best.f, _NULL, rounding)
    return judged(f"{text}; delay {best.delay}", same, exactly(best.delay == 2))


def _zero_forcing(lab: Lab) -> Finding:
    def design(h: np.ndarray) -> np.ndarray:
        found = zero_forcing_predictor(h, 3)
        return np.append(found.f, found.g)

    h = channel("blind-null")
    return judged(*_same_taps(design(h), _ZERO_FORCING, _rounding_effect(design, h)))


def _predictor(lab: Lab) -> Finding:
    def design(h: np.ndarray) -> np.ndarray:
        found = mmse_predictor(h, 3, NOISE_RATIO)
        return np.append(found.f, found.g)

    h = channel("blind-hard")
    text, same = _same_taps(design(h), _PREDICTOR, _rounding_effect(design, h))
    least, forced = (
        Estimate(each.noise_gain(h, NOISE_RATIO))
        for each in (mmse_predictor(h, 3, NOISE_RATIO), zero_forcing_predictor(h, 3))
    )
    order = above(forced - least)
    return judged(
        f"{text}; noise gains {least:.1f} and {forced:.1f}",
        *(same, near(least, 5.6, 0.1, order), near(forced, 16.5, 0.5, order)),
    )


def _mse_db(name: str, taps: int, *, widely_linear: bool) -> float:
    return decibels(mmse(channel(name), taps, NOISE_RATIO, widely_linear=widely_linear).mse)


def _beats_linear(name: str, taps: int, linear_taps: tuple[int, ...]) -> Finding:
    ours = _mse_db(name, taps, widely_linear=True)
    linear = [_mse_db(name, count, widely_linear=False) for count in linear_taps]
    text = f"{ours:.1f} dB against {', '.join(f'{each:.1f}' for each in linear)} dB"
    lead = Estimate(min(linear) - ours)
    return judged(text, above(lead, WHOLE_DB, above(lead)))


def _draw_lengths(lab: Lab, axes: Any) -> None:
    lengths = (2, 3, 4, 6, 8, 11, 16, 24, 32, 44, 56)
    for each, name in zip(axes, ("null", "b"), strict=True):
        for label, wide in (("widely linear", True), ("linear", False)):
            mse = [_mse_db(name, taps, widely_linear=wide) for taps in lengths]
            each.plot(lengths, mse, "o-", label=label)
        each.set(title=f"Channel {name}", xlabel="Taps", ylabel="MSE over symbol power (dB)")
        each.legend()


def _draw_spectra(lab: Lab, axes: Any) -> None:
    frequencies = np.linspace(-0.5, 0.5, 512, endpoint=False)
    names = (("one-zero", 2), ("null", 4)), (("blind-null", 3), ("blind-hard", 3))
    for each, title, pair in zip(axes, ("MMSE equalizer", "MMSE FEPLL"), names, strict=True):
        for name, taps in pair:
            h = channel(name)
            after = mmse(h, taps, NOISE_RATIO).response
            if each is axes[1]:
                after = mmse_predictor(h, taps, NOISE_RATIO).response(h) / h[0]
            before_db, after_db = (
                decibels(np.abs(np.fft.fftshift(np.fft.fft(c, 512))) ** 2) for c in (h, after)
            )
            (line,) = each.plot(frequencies, before_db, "--", label=name)
            each.plot(frequencies, after_db, color=line.get_color(), label=f"{name}, equalized")
        each.set(
            title=title, xlabel="Frequency over symbol rate", ylabel="Gain (dB)", ylim=(-40, 8)
        )
        each.legend(fontsize="small")


_SPECTRA = Plot(
    key="spectra", caption="Channels before and after their filters", draw=_draw_spectra, columns=2
)
_LENGTHS = Plot(
    key="lengths", caption="The optimum against the filter's length", draw=_draw_lengths, columns=2
)

CLAIMS = (
    Claim(
        key="mmse-one-zero",
        claim="The MMSE equalizer of channel one-zero, with 2 taps and delay 1",
        published=_text(_ONE_ZERO),
        tolerance=_TO_THE_DIGIT,
        measure=_one_zero,
        plot=_SPECTRA,
    ),
    Claim(
        key="mmse-null",
        claim="The MMSE equalizer of channel null, with 4 taps, and its best delay",
        published=f"{_text(_NULL)}; delay 2",
        tolerance=_AND_ROUNDING,
        measure=_null,
        plot=_SPECTRA,
    ),
    Claim(
        key="fepll-zf",
        claim="The zero-forcing FEPLL of channel blind-null: f, then g",
        published=_text(_ZERO_FORCING),
        tolerance=_AND_ROUNDING,
        measure=_zero_forcing,
        plot=_SPECTRA,
    ),
    Claim(
        key="fepll-mmse",
        claim="The MMSE FEPLL of channel blind-hard; its noise gain, and that of zero forcing",
        published=f"{_text(_PREDICTOR)}; noise gains about 5.6 and 16.5",
        tolerance=f"{_AND_ROUNDING}; 0.1 and 0.5, the steps in which the gains are given",
        measure=_predictor,
        plot=_SPECTRA,
    ),
    Claim(
        key="fewer-taps",
        claim="On channel b, 11 widely-linear taps beat 56 linear taps",
        published="a lower MSE",
        tolerance="An order of the optima, by the 0.5 dB that a plot shows",
        measure=lambda lab: _beats_linear("b", 11, (56,)),
        plot=_LENGTHS,
    ),
    Claim(
        key="spectral-null",
        claim="On channel null, 4 widely-linear taps beat 4, 32 and 56 linear taps",
        published="a lower MSE",
        tolerance="An order of the optima, by the 0.5 dB that a plot shows",
        measure=lambda lab: _beats_linear("null", 4, (4, 32, 56)),
        plot=_LENGTHS,
        extension=True,
    ),
)
