"""Which fields of two ports belong together, and why some pairs do not."""

from dataclasses import dataclass

from ..arithmetic.fixed import Format
from ..errors import InputError
from ..ports import BITS, LLRS, SAMPLES, SYMBOLS, Field, Layout

FRAMING = ("last", "unused", "keep")
_JOINERS = {
    (SYMBOLS, LLRS): "a demapper stage",
    (SYMBOLS, BITS): "an uncoded stage, which is the slicer,",
    (LLRS, BITS): "a decoder, or a requantiser stage with out_width = 1,",
    (SAMPLES, SYMBOLS): "an equalizer, such as wl-lms,",
    (SAMPLES, LLRS): "an equalizer, such as wl-lms, and a demapper",
}


@dataclass(frozen=True)
class Data:
    """Fields of one format and count, such as ``re`` and ``im``, taken as one row of values.

    ``carries`` is None where the core does not say.
    """

    core: str
    fields: tuple[Field, ...]
    carries: str | None

    @property
    def format(self) -> Format:
        return self.fields[0].format

    @property
    def real(self) -> bool:
        return self.fields[0].real

    @property
    def count(self) -> int:
        return sum(field.count or 1 for field in self.fields)

    @property
    def is_one_row(self) -> bool:
        return len({(f.format, f.count, f.real, f.carries) for f in self.fields}) == 1

    def __str__(self) -> str:
        names = " and ".join(f"`{field.name}`" for field in self.fields)
        return f"{names} ({self.carries or self.format})"


def data_taken(core: str, inputs: Layout) -> Data:
    """The marked fields; or, if none is, all that are neither controls nor framing."""
    fields = [field for field in inputs.fields if field.carries] or [
        field for field in inputs.fields if field.rest is None and field.name not in FRAMING
    ]
    if not fields:
        raise InputError(f"{core} is left with no data input, so it cannot follow another stage.")
    return Data(core, tuple(fields), fields[0].carries)


def data_given(core: str, outputs: Layout, wanted: Data | None) -> Data:
    """The outputs that suit ``wanted`` best. If none is marked: by name, or else the first."""
    fields = [field for field in outputs.fields if field.name not in FRAMING] or outputs.fields
    if kinds := [field.carries for field in fields if field.carries]:
        kind = wanted.carries if wanted and wanted.carries in kinds else kinds[0]
        return Data(core, tuple(field for field in fields if field.carries == kind), kind)
    for names in ([field.name for field in wanted.fields] if wanted else [], ["re", "im"]):
        if names and all(name in outputs for name in names):
            return Data(core, tuple(outputs[name] for name in names), None)
    return Data(core, (fields[0],), None)


def holds(word: Format, other: Format) -> bool:
    """Whether every value of ``other`` is the same integer in ``word``."""
    return word.fraction == other.fraction and word.low <= other.low and other.high <= word.high


def belong_together(given: Data, taken: Data) -> bool:
    if given.carries and taken.carries:
        takes_signs = taken.carries == BITS and taken.real
        return given.carries == taken.carries or (given.carries == LLRS and takes_signs)
    return given.real == taken.real or given.format.width == taken.format.width == 1


def refusal(given: Data, taken: Data) -> InputError:
    cure = "No core makes the one from the other."
    if joiner := _JOINERS.get((given.carries or "", taken.carries or "")):
        cure = f"Put {joiner} between them."
    elif (given.carries, taken.carries, taken.core) == (BITS, LLRS, "viterbi"):
        cure = "No core makes LLRs from bits. Set soft_bits = 1, with which viterbi takes bits."
    return InputError(f"{given.core} gives {given}, but {taken.core} takes {taken}. {cure}")
