"""What rxcores adds to the source, on true Eb/N0, held to the figures of our own prototype."""

from collections.abc import Iterator
from typing import Any

from ....model.wavelet.link import WaveletLink
from ..claim import Claim
from .curves import Curve, plot_of
from .figures import claim, reaches

Row = tuple[str, dict[str, Any], float, float]  # label, settings, and Eb/N0 for 1e-3 and 1e-4


def _by_matrix(settings: dict[str, Any], label: str, **figures: tuple[float, float]) -> list[Row]:
    return [(f"{label} {m[1:]}", settings | {"matrix": m[1:]}, *at) for m, at in figures.items()]


_MEAN = {"detector": "posterior-mean"}
_SMALL = [
    *_by_matrix({"detector": "map"}, "MAP", m2x8=(16.0, 21.6), m4x16=(14.2, 17.9)),
    *_by_matrix(_MEAN, "Posterior mean", m2x8=(14.6, 19.5), m4x16=(13.4, 17.1)),
    *_by_matrix({}, "LMMSE", m2x8=(15.0, 20.0)),
    *_by_matrix(
        _MEAN | {"system": "w2"}, "W2 posterior mean", m2x8=(12.7, 16.5), m4x16=(10.6, 13.2)
    ),
]
_LARGE = [
    *_by_matrix({"detector": "nearest"}, "Nearest", m2x128=(15.6, 18.6), m2x512=(15.0, 17.0)),
    *_by_matrix({}, "LMMSE", m2x128=(12.2, 14.5), m2x512=(12.0, 14.2)),
    *_by_matrix({"detector": "iterative"}, "Iterative", m2x128=(7.3, 8.9), m2x512=(7.1, 8.4)),
]
_CHANNELS: list[Row] = [
    ("Alamouti LMMSE", {"tx": 2}, 9.2, 11.0),
    ("Alamouti iterative", {"tx": 2, "detector": "iterative"}, 7.1, 8.7),
    ("Alamouti uncoded", {"tx": 2, "system": "b0"}, 14.2, 19.3),
    ("Estimation error", {"estimation_error": 1}, 15.3, 17.7),
    ("Doppler", {"channel": "jakes"}, 16.5, 21.7),
    ("Doppler interleaved", {"channel": "jakes", "interleaver": "block"}, 12.5, 15.0),
]


def _curve(label: str, settings: dict[str, Any], first: float, second: float) -> Curve:
    """About three points a decade, from one step ahead of 1e-3."""
    step = round(2 * (second - first) / 2.5) / 2
    errors = 500 if second - first < 3.5 else 1000
    link = WaveletLink(**settings)
    return Curve(label, link, round(first - step - 0.5), step, errors=errors, true_ebn0=True)


def _claims(key: str, caption: str, rows: list[Row]) -> Iterator[Claim]:
    curves = [_curve(*row) for row in rows]
    plot = plot_of(key, caption, *curves)
    for curve, (label, _, first, second) in zip(curves, rows, strict=True):
        yield claim(
            "-".join(label.lower().split()),
            label,
            plot,
            *(reaches(curve, first, 1e-3), reaches(curve, second, 1e-4)),
            precision=1 if curve.link.channel == "jakes" else 0.3,
            basis="the stated accuracy of our prototype",
            cause="The reference is itself a Monte Carlo estimate, on a coarser grid.",
            extension=True,
        )


CLAIMS = (
    *_claims("small", "Better detectors for the source's matrices", _SMALL),
    *_claims("large", "Large matrices", _LARGE),
    *_claims("channels", "2x128: two antennas, errors in the gains, and 150 Hz Doppler", _CHANNELS),
)
