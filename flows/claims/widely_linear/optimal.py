"""Claims about optimal filters, which need no simulation."""

from typing import Any

import numpy as np

from ....model.equalizers.optimal import mmse
from ....model.equalizers.optimal_predictor import mmse_predictor, zero_forcing_predictor
from ..claim import Claim, Finding, Plot
from ..lab import Lab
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
_TAP_TOLERANCE = 1e-3
_TAPS_WITHIN = "each tap within 1e-3, as printed or conjugated"


def _text(taps: Any) -> str:
    return ", ".join(f"{tap.real:z.4f}{tap.imag:+z.4f}j" for tap in taps)


def _same_taps(found: np.ndarray, printed: tuple[complex, ...], more: str = "") -> Finding:
    """The thesis prints some filters as ``f`` and others as ``f*``."""
    nearer = min(found, found.conj(), key=lambda taps: np.abs(taps - printed).max())
    distance = float(np.abs(nearer - printed).max())
    return Finding(f"{_text(nearer)} (within {distance:.0e}){more}", distance <= _TAP_TOLERANCE)


def _one_zero(lab: Lab) -> Finding:
    return _same_taps(mmse(channel("one-zero"), 2, NOISE_RATIO, 1).f, _ONE_ZERO)


def _null(lab: Lab) -> Finding:
    best = mmse(channel("null"), 4, NOISE_RATIO)
    taps = _same_taps(best.f, _NULL, f"; delay {best.delay}")
    return Finding(taps.measured, taps.holds and best.delay == 2)


def _zero_forcing(lab: Lab) -> Finding:
    found = zero_forcing_predictor(channel("blind-null"), 3)
    return _same_taps(np.append(found.f, found.g), _ZERO_FORCING)


def _predictor(lab: Lab) -> Finding:
    h = channel("blind-hard")
    found = mmse_predictor(h, 3, NOISE_RATIO)
    gains = [each.noise_gain(h, NOISE_RATIO) for each in (found, zero_forcing_predictor(h, 3))]
    more = f"; noise gains {gains[0]:.1f} and {gains[1]:.1f}"
    taps = _same_taps(np.append(found.f, found.g), _PREDICTOR, more)
    return Finding(taps.measured, taps.holds and np.allclose(gains, (5.6, 16.5), rtol=0.05))


def _mse_db(name: str, taps: int, *, widely_linear: bool) -> float:
    return decibels(mmse(channel(name), taps, NOISE_RATIO, widely_linear=widely_linear).mse)


def _beats_linear(name: str, taps: int, linear_taps: tuple[int, ...], margin: float) -> Finding:
    ours = _mse_db(name, taps, widely_linear=True)
    linear = [_mse_db(name, count, widely_linear=False) for count in linear_taps]
    text = f"{ours:.1f} dB against {', '.join(f'{each:.1f}' for each in linear)} dB"
    return Finding(text, ours + margin < min(linear))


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
        tolerance=_TAPS_WITHIN,
        measure=_one_zero,
        plot=_SPECTRA,
    ),
    Claim(
        key="mmse-null",
        claim="The MMSE equalizer of channel null, with 4 taps, and its best delay",
        published=f"{_text(_NULL)}; delay 2",
        tolerance=_TAPS_WITHIN,
        measure=_null,
        plot=_SPECTRA,
    ),
    Claim(
        key="fepll-zf",
        claim="The zero-forcing FEPLL of channel blind-null: f, then g",
        published=_text(_ZERO_FORCING),
        tolerance=_TAPS_WITHIN,
        measure=_zero_forcing,
        plot=_SPECTRA,
    ),
    Claim(
        key="fepll-mmse",
        claim="The MMSE FEPLL of channel blind-hard; its noise gain, and that of zero forcing",
        published=f"{_text(_PREDICTOR)}; noise gains 5.6 and 16.5",
        tolerance=f"{_TAPS_WITHIN}; gains within 5%",
        measure=_predictor,
        plot=_SPECTRA,
    ),
    Claim(
        key="fewer-taps",
        claim="On channel b, 11 widely-linear taps beat 56 linear taps",
        published="a lower MSE",
        tolerance="the ordering of the optima",
        measure=lambda lab: _beats_linear("b", 11, (56,), margin=0),
        plot=_LENGTHS,
    ),
    Claim(
        key="spectral-null",
        claim="On channel null, 4 widely-linear taps beat 4, 32 and 56 linear taps",
        published="far better",
        tolerance="the optimum lower by 3 dB or more",
        measure=lambda lab: _beats_linear("null", 4, (4, 32, 56), margin=3),
        plot=_LENGTHS,
    ),
)
