"""Array types, the one way that work buffers grow, and the reading of bitsets."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
# Unsigned, because Numba tests every signed index for a negative value.
Nodes = NDArray[np.uint32]
Records = NDArray[Any]

# For a kernel to pass to another. Numba would compile the callee again for a literal 0.
ZERO: Any = np.int64(0)

_Array = TypeVar("_Array", bound=NDArray[Any])


def doubled(array: _Array) -> _Array:
    """A copy with twice the rows; the new ones are uninitialised."""
    larger: _Array = np.empty_like(array, shape=(2 * len(array), *array.shape[1:]))
    larger[: len(array)] = array
    return larger


def frozen(array: _Array) -> _Array:
    """Mark an array read-only like the mapped ones, so that one compiled signature serves both."""
    array.setflags(write=False)
    return array


def words_for(bits: int) -> int:
    return (bits + 63) // 64


def members(bitsets: Words, listings: Ints) -> Bytes:
    """A 0 or 1 for each bitset and listing."""
    return bitsets.view(np.uint8).take(listings >> 3, axis=1) >> (listings & 7).astype(np.uint8) & np.uint8(1)
