"""``--tie``: which controls a user holds constant, and at what."""

from collections.abc import Iterable, Iterator, Mapping

from ..model.errors import InputError, unknown_name
from ..model.ports import Field, Layout
from ..model.settings import convert

# "FIELD" or "FIELD=VALUE", several of those, or values by field. None is the resting value.
UserTies = str | Iterable[str] | Mapping[str, object] | None


def tied_words(layout: Layout, ties: UserTies) -> dict[str, int]:
    """The integer on the wires of each tied control, in the port's order."""
    words: dict[str, int] = {}
    for name, value in _pairs(ties):
        word = _word_for(_control(layout, name), value)
        if words.setdefault(name, word) != word:
            raise InputError(f"{name} is tied to two different values. Tie it once.")
    return {field.name: words[field.name] for field in layout.fields if field.name in words}


def _pairs(ties: UserTies) -> Iterator[tuple[str, object]]:
    if isinstance(ties, Mapping):
        yield from ties.items()
        return
    for listed in [ties] if isinstance(ties, str) else ties or ():
        for tie in convert("tie", str, listed).split(","):
            name, equals, value = tie.partition("=")
            yield name.strip(), value if equals else None


def _control(layout: Layout, name: str) -> Field:
    controls = {field.name: field for field in layout.fields if field.rest is not None}
    if name in controls:
        return controls[name]
    if not controls:
        raise InputError(f"Cannot tie {name}: with these settings the core has no controls.")
    if any(field.name == name for field in layout.fields):
        raise InputError(
            f"Cannot tie {name}: it carries data or framing. Controls: {', '.join(controls)}."
        )
    raise unknown_name("control", name, controls)


def _word_for(field: Field, value: object) -> int:
    """``value`` is in real units, as a resting value is."""
    word = field.format
    if value is None:
        value = field.rest
    elif word.width == 1 and str(value).strip().lower() in ("true", "false"):
        value = int(convert(field.name, bool, value))
    number = convert(field.name, float if field.real else int, value)
    low, high = word.to_real(word.low), word.to_real(word.high)
    if not low <= number <= high:
        units = ", in real units" if word.fraction else ""
        raise InputError(f"{field.name} can be tied to {low:g} to {high:g}{units}, not {value}.")
    return int(word.quantize(number))
