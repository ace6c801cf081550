"""The iterative receivers, which have no peer. Each also runs on frames ten times as long."""

from rxcores.model.core import FIXED
from rxcores.model.link import Link
from rxcores.model.semiblind.link import SemiBlindLink
from rxcores.model.sttc.link import SttcEmLink, SttcMarkovLink

from .links import link_row

# The link as users name it and as it is, an Eb/N0 at which it works, and frames of usual length.
_CASES: dict[str, tuple[str, Link, float, int]] = {
    "semi-blind": ("semi-blind", SemiBlindLink(), 0.85, 2),
    "sttc-em": ("sttc-em", SttcEmLink(), 10, 200),
    "sttc-em-separate": ("sttc-em receiver=separate", SttcEmLink(receiver="separate"), 10, 40),
    "sttc-markov": ("sttc-markov", SttcMarkovLink(), 12, 10),
    "sttc-markov-em": ("sttc-markov receiver=em", SttcMarkovLink(receiver="em"), 12, 60),
}

ROWS = {
    name + suffix: link_row(*case, longer)
    for name, case in _CASES.items()
    for suffix, longer in (("", 1), ("-10x", 10))
} | {"semi-blind-fixed": link_row(*_CASES["semi-blind"], engines=FIXED)}
