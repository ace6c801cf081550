"""Seeded settings for any link, from its own rules: a few off their default at a time."""

import functools
import math
import random
import warnings

from rxcores.model import catalogue
from rxcores.model.channels import dispersive, fading
from rxcores.model.codes.convolutional import PRESETS
from rxcores.model.errors import InputError
from rxcores.model.semiblind import link as semi_blind

# These decide what the other settings mean, so each is in every second draw.
LEADING = ("modulation", "channel", "code")
# A rule for free text lists no values. Each link draws from those of these that it accepts.
TEXTS = (
    *dict.fromkeys([*fading.CHANNELS, *dispersive.CHANNELS, *semi_blind.CHANNELS]),
    *PRESETS,
    *("7,5", "15,17", "561,753", "7,5/7", "13,15/13", "802.11n", "regular-204", "turbo"),
    *("none", "1/2", "1110", "111001", "110101", "1110,1101"),
)
# Sizes are bounded for time alone.
LONGEST_FRAME = 2048
LARGEST = {
    "semi-blind": {"k": 1024, "taps": 5, "iterations": 40},
    "sttc-em": {"taps": 3, "iterations": 10},
    "sttc-markov": {"magnitudes": 12, "phases": 12, "iterations": 6},
}


def link_class(name):
    return catalogue.link(name).load("link")


def draw(name, number):
    """Draw ``number`` for the link ``name``. A setting added to the link moves few other draws."""
    kind, drawn = link_class(name), {}
    luck = {key: random.Random(f"{name} {number} {key}") for key in kind.rules()}
    ranks = {key: each.random() for key, each in luck.items()}
    others = sorted((key for key in ranks if key not in LEADING), key=ranks.get)
    leading = [key for key in LEADING if ranks.get(key, 1) < 0.5]
    for key in [*leading, *others[: 1 + number % 3]]:
        drawn[key] = _value(name, key, luck[key])
    return drawn


def bounded(name, drawn):
    """``drawn``, with a shorter frame if the link's own would take too long."""
    longest = _largest(name, "k")
    return ({"k": longest} if getattr(_defaults(name), "k", 0) > longest else {}) | drawn


def _largest(name, key):
    return LARGEST.get(name, {}).get(key, LONGEST_FRAME if key == "k" else math.inf)


@functools.cache
def _defaults(name):
    return link_class(name)()


def _value(name, key, luck):
    kind, rule = link_class(name).rules()[key]
    default = getattr(_defaults(name), key)
    if kind is bool:
        return not default
    if rule.choices or kind is str:
        values = rule.choices or _accepted_texts(name, key)
        return luck.choice([value for value in values if value != default] or [default])
    if kind is int:
        high = rule.high if rule.high <= 64 else min(rule.high, max(64, 4 * default))
        return _whole_number(int(rule.low), int(min(high, _largest(name, key))), luck)
    if rule.low > 0 and rule.high / rule.low > 100:
        return 2.0 ** round(luck.uniform(math.log2(rule.low), math.log2(rule.high)))
    # All the way to an end of the range, or half way, or a quarter, and so on.
    end = luck.choice([end for end in (rule.low, rule.high) if end != default])
    return default + (end - default) / 2 ** luck.randrange(3 if rule.low > 0 else 8)


def _whole_number(low, high, luck):
    if luck.random() < 0.15:
        return luck.choice([low, high])
    if high - low <= 32:
        return luck.randint(low, high)
    exponent = luck.uniform(math.log2(max(low, 1)), math.log2(high))
    # Many sizes must be even or a power of two.
    return min(max(round(2 ** luck.choice([exponent, round(exponent)])), low), high)


@functools.cache
def _accepted_texts(name, key):
    def accepted(text):
        try:
            return link_class(name)(**{key: text})
        except InputError:
            return None

    with warnings.catch_warnings(action="ignore"):
        return [text for text in TEXTS if accepted(text)]
