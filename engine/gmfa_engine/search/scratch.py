"""Memory for bound tables. One block is kept between searches: fresh pages cost more than filling them."""

import weakref
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmfa_engine.arrays import Bytes

# Below the first, the allocator reuses memory by itself. The second is all that an idle worker holds.
_KEPT_FROM, _KEPT_UP_TO = 2**19, 2**27
_CACHE_LINE = 64
_idle: deque[Bytes] = deque(maxlen=1)


def scratch_cells(count: int, cell: Any, padding: int) -> NDArray[Any]:
    """`padding` cells and then `count` cells, uninitialised. Many cells start on a cache line."""
    size = np.dtype(cell).itemsize
    needed = (count + padding) * size
    if needed < _KEPT_FROM:
        return np.empty(count + padding, cell)
    block = _block(needed + _CACHE_LINE)
    offset = -(block.ctypes.data + padding * size) % _CACHE_LINE
    cells = block[offset : offset + needed].view(cell)
    if len(block) <= _KEPT_UP_TO:
        weakref.finalize(cells, _idle.append, block)
    return cells


def _block(size: int) -> Bytes:
    if size > _KEPT_UP_TO:
        return np.empty(size, np.uint8)
    try:
        return _idle.pop()
    except IndexError:
        # Pages that are never touched cost nothing.
        return np.empty(_KEPT_UP_TO, np.uint8)
