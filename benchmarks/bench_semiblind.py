"""The iterative receivers, which have no peer. Each also runs on frames ten times as long."""

from functools import partial

from rxcores.model.core import FIXED
from rxcores.model.link import Link
from rxcores.model.semiblind.link import SemiBlindLink
from rxcores.model.sttc.link import SttcEmLink, SttcMarkovLink

from .links import whole_link
from .measure import Row

# The link, an Eb/N0 at which it works, and frames of the usual length.
_CASES: dict[str, tuple[Link, float, int]] = {
    "semi-blind": (SemiBlindLink(), 0.85, 2),
    "sttc-em": (SttcEmLink(), 10, 200),
    "sttc-em-separate": (SttcEmLink(receiver="separate"), 10, 40),
    "sttc-markov": (SttcMarkovLink(), 12, 10),
    "sttc-markov-em": (SttcMarkovLink(receiver="em"), 12, 60),
}


ROWS = {
    name + suffix: Row(unit="kb/s", ours=partial(whole_link, *case, longer))
    for name, case in _CASES.items()
    for suffix, longer in (("", 1), ("-10x", 10))
} | {
    "semi-blind-fixed": Row(
        unit="kb/s", ours=partial(whole_link, *_CASES["semi-blind"], engines=FIXED)
    )
}
