"""How kernels are compiled.

A kernel holds no lock and allocates nothing, so it needs no reference counts.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from gmfa_engine.compiling.disk_cache import DiskCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def _digest_of_compiled_sources() -> int:
    """Numba's disk cache notices no change to a callee or a named tuple in another file, so this keys it."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    marks = b"@kernel", b"from numba", b"(NamedTuple)"
    return zlib.crc32(b"".join(source for source in sources if any(mark in source for mark in marks)))


_CACHE_KEY = _digest_of_compiled_sources()


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    # Numba names the cache file after the function.
    function.__qualname__ += f"_{_CACHE_KEY:08x}"
    dispatcher = njit(**_OPTIONS)(function)
    dispatcher._cache = DiskCache(function)
    return cast(_Function, dispatcher)


def inlined(function: _Function) -> _Function:
    """Compile a helper that only kernels call."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, njit(**options, **_OPTIONS)(function))


def slicing(function: _Function) -> _Function:
    """Like `inlined`, for a helper that returns a view, which Numba allows only once it is pasted in."""
    return cast(_Function, njit(inline="always", **_OPTIONS)(function))
