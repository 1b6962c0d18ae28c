"""How kernels are compiled.

A kernel holds no lock and allocates nothing, so it needs no reference counts. It calls only helpers of
its own file and of `intrinsics`: Numba's disk cache notices no change in any other file.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_SHARED_SOURCES = (Path(__file__), Path(__file__).with_name("intrinsics.py"))
_CACHE_KEY = zlib.crc32(b"".join(source.read_bytes() for source in _SHARED_SOURCES))


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    # Numba names the cache file after the function, so this keys it by the shared sources.
    function.__qualname__ += f"_{_CACHE_KEY:08x}"
    try:
        return cast(_Function, njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # No cache directory is writable: compile in every process rather than fail.
        return cast(_Function, njit(**_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Compile a helper that only kernels call."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, njit(**options, **_OPTIONS)(function))


def slicing(function: _Function) -> _Function:
    """Like `inlined`, for a helper that returns a view, which Numba allows only once it is pasted in."""
    return cast(_Function, njit(inline="always", **_OPTIONS)(function))
