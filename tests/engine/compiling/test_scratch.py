import numpy as np

from gmfa_engine.compiling.scratch import scratch

CELLS = 77_777


def test_memory_is_reused_only_once_no_view_of_it_is_left():
    view = scratch(CELLS, np.int64).reshape(-1, 7)[5:]
    other = scratch(CELLS, np.int64)
    assert not np.shares_memory(view, other)
    address = other.ctypes.data
    del other
    assert scratch(CELLS, np.int64).ctypes.data == address
