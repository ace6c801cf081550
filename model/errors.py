"""The errors and warnings that users are meant to see."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A wrong setting, a wrong file or a missing tool. The command line exits with status 2."""


class CheckFailed(RuntimeError):
    """The input was fine, but a check on the result failed. Exit status 1."""


class InputWarning(UserWarning):
    """The work went on, but the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among ``known``, with the nearest suggested."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names)}.")
