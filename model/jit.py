"""How inner loops are compiled."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile once to the disk cache, without the GIL, so that batches can run on threads."""
    return _cached(function, nogil=True)


def inlined(function: Function) -> Function:
    """A small function that kernels call in their inner loops."""
    return _cached(function, inline="always")


def _cached(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(cache=True, error_model="numpy", **options)(function)
    # numba watches only a kernel's own file, so after an upgrade it would go on running the old
    # code of the functions and constants that the kernel takes from other files.
    if compiled is not function:  # it is with NUMBA_DISABLE_JIT set
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, _models_digest())
    return cast(Function, compiled)


@functools.cache
def _models_digest() -> bytes:
    paths = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).digest()
