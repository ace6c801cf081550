"""``form`` and ``lanes``: how much of a core's work is done in one clock.

Either setting follows from the other, so a user sets just one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .errors import InputError
from .settings import AUTO, Value, setting

FORMS = ("sequential", "semi-parallel", "parallel")


@dataclass(frozen=True, kw_only=True)
class Forms:
    """The lanes of each form of one core. The semi-parallel form may be given any other number."""

    sequential: int
    semi_parallel: int
    parallel: int
    default: str

    def lanes_of(self, form: str) -> int:
        return (self.sequential, self.semi_parallel, self.parallel)[FORMS.index(form)]

    def form_of(self, lanes: object) -> str:
        """``lanes`` is as the user gave it, since it is declared after ``form``."""
        given = str(lanes).strip()
        if given == AUTO:
            return self.default
        named = (self.default, "sequential", "parallel")
        return next((form for form in named if given == str(self.lanes_of(form))), "semi-parallel")

    def check(self, form: str, lanes: int) -> None:
        if form != "semi-parallel" and lanes != self.lanes_of(form):
            raise InputError(
                f"form={form} has lanes={self.lanes_of(form)}, not {lanes}."
                " Set only one of the two."
            )

    def smaller_than(self, lanes: int) -> Iterator[dict[str, Value]]:
        """Each lower power of two of lanes, down to the sequential form."""
        while lanes > self.sequential:
            lanes = 1 << ((lanes - 1).bit_length() - 1)
            form = "semi-parallel" if lanes > self.sequential else "sequential"
            yield {"form": form, "lanes": lanes}


def form_setting() -> Any:
    """For parameters with a property ``forms``. :func:`lanes_setting` comes next."""
    return setting(
        lambda p: p.forms.form_of(p.lanes), "Architecture; all give the same bits", choices=FORMS
    )


def lanes_setting(help: str, *, low: int, high: int) -> Any:
    return setting(lambda p: p.forms.lanes_of(p.form), help, low=low, high=high)
