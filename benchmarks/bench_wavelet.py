"""The wavelet link, which has no peer. Each row also runs on frames ten times as long."""

from functools import partial

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.wavelet.link import WaveletLink

from .links import whole_link
from .measure import Row

_CASES = {
    "wavelet": (WaveletLink(), FLOAT),
    "wavelet-fixed": (WaveletLink(), FIXED),
    "wavelet-iterative": (WaveletLink(detector="iterative"), FLOAT),
}

ROWS = {
    name + suffix: Row(unit="kb/s", ours=partial(whole_link, link, 12, 10, longer, engines))
    for name, (link, engines) in _CASES.items()
    for suffix, longer in (("", 1), ("-10x", 10))
}
