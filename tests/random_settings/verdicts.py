"""One draw's verdict: it is refused clearly, or warns, or runs well. Anything else is a fault.

- A refusal or a warning is clear if it names a setting that was drawn, or its value.
- A warning comes when the settings are read. One from a worker may never reach the user.
- Only the run can show some things, such as a divergence. That refusal must end in `Try key=value`
  for a drawn key, and the advice must work.
- A word narrower than its default trades decibels for area on purpose, and `ber` prints the price.
  So there `fixed` need not be near `float`. Its errors must still fall, and the same draw with the
  words at their defaults must pass in full.
"""

import re
import warnings
from dataclasses import dataclass

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError, InputWarning
from rxcores.model.montecarlo.word_search import word_names

from .curves import Curves
from .draws import bounded, link_class

REFUSED, WARNED, RAN, FAULT = "refused", "warned", "ran", "fault"
_ADVICE = re.compile(r"Try (\w+)=(\S+)\.$")


@dataclass(frozen=True)
class Verdict:
    kind: str
    reason: str = ""


def command(name, drawn):
    settings = bounded(name, drawn)
    return " ".join(["rxcores ber", name, *(f"--set {k}={v}" for k, v in settings.items())])


def judge(name, drawn):
    with warnings.catch_warnings(record=True, action="always") as heard:
        try:
            link = link_class(name).parse(bounded(name, drawn))
        except InputError as refusal:
            return _if_clear(REFUSED, [str(refusal)], drawn)
        early = [str(each.message) for each in heard if each.category is InputWarning]
        try:
            verdict = _warned(link, early, drawn) if early else _run(name, link, drawn)
        except InputError as refusal:
            return _if_clear(WARNED, early, drawn) if early else _late(name, str(refusal), drawn)
    late = [each.message for each in heard if each.category in (InputWarning, RuntimeWarning)]
    if late and not early:
        return Verdict(FAULT, f"warned only during the run: {late[0]}")
    return verdict


def _if_clear(kind, messages, drawn):
    texts = [value for value in drawn.values() if isinstance(value, str)]
    names = "|".join(map(re.escape, [*drawn, *texts]))
    if any(re.search(rf"(?<!\w)({names})(?!\w)", message, re.I) for message in messages):
        return Verdict(kind, " ".join(messages))
    return Verdict(FAULT, f"{kind}, but names nothing that was set: {messages[0]}")


def _engines(link):
    """Settings that only float can take, such as a step that is no power of two, still run."""
    if "fixed" not in link.engines:
        return [FLOAT]
    try:
        getattr(link, "require_hardware", lambda: None)()
    except InputError:
        # Some links work round what their core lacks, so it is the link that must refuse.
        try:
            Curves(link).errors(FIXED, 10)
        except InputError:
            return [FLOAT]
    return [FLOAT, FIXED]


def _warned(link, messages, drawn):
    for engines in _engines(link):
        Curves(link).errors(engines, 10)  # a warning excuses errors, but no crash
    return _if_clear(WARNED, messages, drawn)


def _run(name, link, drawn):
    curves, engines = Curves(link), _engines(link)
    for each in engines:
        if fault := curves.high_floor(each) or curves.rise(each):
            return Verdict(FAULT, fault)
    if FIXED not in engines or not (fault := curves.loss()):
        return Verdict(RAN)
    if not (narrow := _narrow_words(link, drawn)):
        return Verdict(FAULT, fault)
    widened = judge(name, {key: value for key, value in drawn.items() if key not in narrow})
    return widened if widened.kind == FAULT else Verdict(RAN, f"narrow words: {fault}")


def _narrow_words(link, drawn):
    words = [word for word in word_names(type(link)) if word in drawn]
    usual = type(link)(**{k: v for k, v in link.given().items() if k not in words})
    return [word for word in words if drawn[word] < getattr(usual, word)]


def _late(name, message, drawn):
    advice = _ADVICE.search(message)
    if not advice or advice[1] not in drawn:
        return Verdict(FAULT, f"refused during the run, with no cure for what was set: {message}")
    followed = link_class(name).parse(bounded(name, drawn) | {advice[1]: advice[2]})
    try:
        Curves(followed).rise(FLOAT)
    except InputError as again:
        return Verdict(FAULT, f"{message} That is refused too: {again}")
    return Verdict(REFUSED, message)
