"""The wavelet link, which has no peer. Each row also runs on frames ten times as long."""

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.wavelet.link import WaveletLink

from .links import link_row

_CASES = {
    "wavelet": ("wavelet", WaveletLink(), FLOAT),
    "wavelet-fixed": ("wavelet", WaveletLink(), FIXED),
    "wavelet-iterative": ("wavelet detector=iterative", WaveletLink(detector="iterative"), FLOAT),
}

ROWS = {
    name + suffix: link_row(what, link, 12, 10, longer, engines)
    for name, (what, link, engines) in _CASES.items()
    for suffix, longer in (("", 1), ("-10x", 10))
}
