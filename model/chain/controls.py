"""What drives the inputs that data does not: a tie, a wire, or their resting value."""

from ..errors import InputError, unknown_name
from ..ports import Field, Layout
from ..settings import convert
from .data import holds
from .stage import Feed, places_of

_SWITCH = {"true": 1, "false": 0}


def tied_value(field: Field, given: object) -> float:
    """``given`` in real units, if the field's wires can carry it."""
    name, word = f"tie.{field.name}", field.format
    number = _SWITCH.get(str(given).lower(), given)
    value = convert(name, float if field.real else int, number)
    low, high = word.to_real([word.low, word.high])
    if not low <= value <= high:
        raise InputError(f"{name} must be {low:g} to {high:g}, not {given}.")
    return value


def wired(field: Field, name: str, outputs: Layout) -> Feed:
    """``field``, driven by the output ``name`` of the stage before."""
    if name not in outputs:
        raise unknown_name("output of the stage before", name, (f.name for f in outputs.fields))
    source = outputs[name]
    same_count = (source.count or 1) == (field.count or 1)
    if not (same_count and holds(field.format, source.format) and field.real >= source.real):
        raise InputError(
            f"`{name}` ({_described(source)}) cannot drive `{field.name}` ({_described(field)}):"
            " a wire converts nothing. Choose settings that make them agree, or use tie."
        )
    return Feed(field.name, places_of(source), source.real)


def _described(field: Field) -> str:
    return f"{field.count} of {field.format}" if field.count else str(field.format)
