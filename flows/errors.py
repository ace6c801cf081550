"""The errors of the API, where the lazy loader can find them."""

from ..model.errors import CheckFailed, InputError, InputWarning

__all__ = ["CheckFailed", "InputError", "InputWarning"]
