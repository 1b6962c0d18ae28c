"""Where compiled kernels are kept between processes.

Numba ignores a cache directory that it cannot write to. An image holds its kernels in just such a directory,
once it runs with a read-only root or as another user.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import caching


class _ReadOnlyLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def ensure_cache_path(self) -> None:
        pass


class _ReadOnlyImplementation(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_ReadOnlyLocator,)


class _ReadOnlyCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _ReadOnlyImplementation


class DiskCache(caching.NullCache):  # type: ignore[misc]
    """Reads NUMBA_CACHE_DIR whoever owns it. Writes where Numba would, or nowhere rather than fail."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._provided = _located(_ReadOnlyCache, function)
        self._writable = _located(caching.FunctionCache, function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        for cache in self._provided, self._writable:
            with suppress(OSError):
                if (compiled := cache.load_overload(signature, context)) is not None:
                    return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            self._writable.save_overload(signature, compiled)


def _located(kind: Any, function: Callable[..., Any]) -> Any:
    try:
        return kind(function)
    except RuntimeError:  # Numba found no directory
        return caching.NullCache()
