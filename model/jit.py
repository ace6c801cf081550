"""How inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile once to the disk cache, without the GIL, so that batches can run on threads."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A small function that kernels call in their inner loops."""
    return cast(Function, numba.njit(cache=True, inline="always", error_model="numpy")(function))
