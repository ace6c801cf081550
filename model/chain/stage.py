"""A stage of a chain, and what drives each of its inputs."""

from dataclasses import dataclass

from ..core import CoreParams
from ..ports import Field

# One number of an output beat: the field's name, and its place if the field is an array.
Place = tuple[str, int | None]


@dataclass(frozen=True)
class Feed:
    """An input field, and for each of its numbers the output of the stage before that drives it."""

    field: str
    places: tuple[Place, ...]
    real: bool  # whether those outputs are quantities, as `Field.real` says


@dataclass(frozen=True)
class Stage:
    """A core in its place.

    ``label`` is an identifier that no other stage of the chain has. ``held`` are the inputs that
    are constant, in real units. Every other input of a later stage has a feed, and every other
    input of the first stage is the chain's own.
    """

    label: str
    params: CoreParams
    feeds: tuple[Feed, ...] = ()
    held: tuple[tuple[str, float], ...] = ()

    @property
    def held_words(self) -> dict[str, int]:
        """:attr:`held`, as the integers on the wires."""
        inputs = self.params.ports.i
        return {name: int(inputs[name].format.quantize(value)) for name, value in self.held}


def places_of(*fields: Field) -> tuple[Place, ...]:
    """The numbers of ``fields`` as one row, taken in turn: ``re[0], im[0], re[1], im[1]``."""
    count = fields[0].count
    indices = [None] if count is None else range(count)
    return tuple((each.name, index) for index in indices for each in fields)
