"""The search for the narrowest words that hold a loss."""

from collections.abc import Callable, Iterator

from ..errors import CheckFailed, InputError
from ..link import Link
from ..settings import Settings
from .paired import Loss

Measure = Callable[[Link], Loss]

_SCAN_UNTIL = 3  # times the limit: far enough to show where a word's loss takes off
_MOST_WIDENINGS = 6


def word_names(params: type[Settings]) -> list[str]:
    """A core's word lengths are its settings named ``*_width``, and ``soft_bits``."""
    return [name for name in params.rules() if name.endswith("_width") or name == "soft_bits"]


def widths_of(link: Link, words: list[str]) -> dict[str, int]:
    return {word: getattr(link, word) for word in words}


def resized(link: Link, **widths: int) -> Link | None:
    """``link`` with those widths, if the core allows them."""
    try:
        return link.replace(**widths)
    except InputError:
        return None


def one_bit_less(link: Link, word: str) -> Link | None:
    return resized(link, **{word: getattr(link, word) - 1})


def widened(link: Link, words: list[str]) -> Iterator[Link]:
    """``link``, then with a bit more in every word that can take one, and so on."""
    for _ in range(_MOST_WIDENINGS):
        yield link
        before = link
        for word in reversed(words):
            link = resized(link, **{word: getattr(link, word) + 1}) or link
        if link == before:
            return


def wide_enough(link: Link, words: list[str], measure: Measure, limit_db: float) -> Link:
    for link in widened(link, words):  # noqa: B020 (the last one is named in the error)
        if measure(link).surely_within(limit_db):
            return link
    loss = measure(link)
    raise CheckFailed(
        f"Even at {widths_of(link, words)} the loss is {loss.db:.3f} ± {loss.error_db:.3f} dB."
        " Allow more with --max-loss, or measure more finely with --errors and --max-bits."
    )


def scan(link: Link, word: str, measure: Measure, limit_db: float) -> dict[int, Loss]:
    """The loss by width as ``word`` alone narrows."""
    losses, narrower = {}, link
    while narrower:
        losses[getattr(narrower, word)] = loss = measure(narrower)
        narrower = one_bit_less(narrower, word) if loss.db <= _SCAN_UNTIL * limit_db else None
    return losses


def descend(
    link: Link, scans: dict[str, dict[int, Loss]], measure: Measure, limit_db: float
) -> list[Link]:
    """Ever narrower settings that all hold the loss, from ``link`` to the narrowest found.

    Bits that cost next to nothing alone go at once. Then the cheapest bit goes, one at a time.
    """
    path, at_start = [link], measure(link).db
    nearly_free = at_start + (limit_db - at_start) / (2 * len(scans))
    for word, losses in scans.items():
        width = min(bits for bits, loss in losses.items() if loss.db <= nearly_free)
        narrower = resized(path[-1], **{word: width})
        if narrower and narrower != path[-1] and measure(narrower).surely_within(limit_db):
            path.append(narrower)
    while True:
        neighbours = filter(None, (one_bit_less(path[-1], word) for word in scans))
        holding = [each for each in neighbours if measure(each).surely_within(limit_db)]
        if not holding:
            return path
        path.append(min(holding, key=lambda each: measure(each).db))
