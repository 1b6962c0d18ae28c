"""The bound table: for each node and budget, a value that no affordable set exceeds.

    U[node][b] = max(U[lo][b], U[lo][b - c] + U[hi][b - c])

The two children may buy different things, so it never underestimates. Budgets are cut into columns.
A row ends where its node cannot be reached with more money, or where more money buys nothing more,
which leaves about a third of the cells.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmfa_engine.compiling.arrays import Bytes, Ints, Nodes
from gmfa_engine.compiling.intrinsics import LANES, store_best_lanes
from gmfa_engine.compiling.jit import inlined, kernel
from gmfa_engine.compiling.scratch import scratch
from gmfa_engine.compiling.slices import Sliced
from gmfa_engine.diagrams.diagram import HI, LO, Diagram, variable_slices
from gmfa_engine.diagrams.restriction import ABSENT

# Filling this many cells takes a millisecond or two.
_SLICE_CELLS = 2_000_000
START, LAST = 0, 1
# The shift of a variable that is not on offer: past every column.
_NEVER = 2**31


class BoundTable(NamedTuple):
    """Node n's cell for column c is cells[LANES * rows[n, START] + min(c, rows[n, LAST])].

    With `left` to spend on variable v and below, the column is (left + slack[v]) // unit.
    """

    cells: NDArray[Any]
    rows: Nodes
    unit: int
    slack: Ints


def build_table(
    diagram: Diagram, prices: Ints, budget: int, likely: Bytes, width: int, cell: Any, max_cells: int
) -> Sliced[BoundTable | None]:
    """A table of at most `width` columns, tightest near the `likely` set; None if it is too large."""
    nodes, shifts, slack = (
        len(diagram.edges),
        np.empty(len(prices), np.int64),
        np.empty(len(prices), np.int64),
    )
    rows = scratch(2 * nodes, np.uint32).reshape(nodes, 2)
    unit, blocks = _plan_columns(prices, budget, likely, width, shifts, slack, rows), 0
    for first, last in reversed(variable_slices(diagram)):
        blocks += _measure_rows(diagram.edges, diagram.starts, shifts, rows, first, last)
        yield
    if blocks * LANES > max_cells:
        return None
    # A block of padding on each side, for the reads that stray past a row.
    cells = scratch((blocks + 2) * LANES, cell, LANES)
    filled, block = 0, 1
    while filled < nodes:
        filled, block = _fill(*diagram, shifts, cells, rows, filled, block, _SLICE_CELLS // LANES)
        yield
    return BoundTable(cells, rows, unit, slack)


@inlined
def _round_prices(prices: Ints, likely: Bytes, unit: int, shifts: Ints, slack: Ints) -> float:
    """Round each price to columns, and return about how much money the bound gains by it.

    A price rounded down is a gift to the sets that buy it. One rounded up must be made good in the
    budget, as `slack`, which is a gift to the sets that do not. So round up what is likely bought,
    unless the other way is much nearer.
    """
    made_good, gift = 0, 0.0
    for variable in range(len(prices)):
        shifts[variable], below = (
            (_NEVER, 0) if prices[variable] == ABSENT else divmod(max(prices[variable], 0), unit)
        )
        bought = 0.85 if likely[variable] else 0.15
        if below and (1 - bought) * (unit - below) < bought * below:
            shifts[variable] += 1
            made_good += unit - below
            gift += (1 - bought) * (unit - below)
        else:
            gift += bought * below
        slack[variable] = made_good
    return gift


@kernel
def _plan_columns(
    prices: Ints, budget: int, likely: Bytes, width: int, shifts: Ints, slack: Ints, rows: Nodes
) -> int:
    """Choose the money that a column stands for: of the amounts that fit, the one that rounds best.

    Until a row is filled, its START is the number of columns that it can be asked for.
    """
    unit = best_unit = budget // width + 1
    least_gift, tried = np.inf, 0
    while tried < 32 and least_gift > 0:
        gift = _round_prices(prices, likely, unit, shifts, slack)
        if (budget + slack[-1]) // unit < width:
            tried += 1
            if gift < least_gift:
                best_unit, least_gift = unit, gift
        unit += unit // 64 + 1
    _round_prices(prices, likely, best_unit, shifts, slack)
    for node in range(len(rows)):
        rows[node, START], rows[node, LAST] = 0, 0
    rows[-1, START] = (budget + slack[-1]) // best_unit + 1
    return best_unit


@inlined
def _blocks(asked: Any, last: Any) -> Any:
    """A row that stops rising holds a whole vector of its last value."""
    return (min(asked, last + LANES) + LANES - 1) // LANES


@kernel
def _measure_rows(edges: Nodes, starts: Ints, shifts: Ints, rows: Nodes, first: int, last: int) -> int:
    """Pass down the columns that each node can be asked for, and count the blocks of LANES cells."""
    blocks, everything = starts[0] if first == 0 else 0, 0
    for shift in shifts[:last]:
        everything += shift % _NEVER
    for variable in range(last - 1, first - 1, -1):
        shift, last_column = shifts[variable], min(everything, _NEVER)
        for node in range(np.uint32(starts[variable]), np.uint32(starts[variable + 1])):
            asked, lo, hi = np.int64(rows[node, START]), edges[node, LO], edges[node, HI]
            rows[lo, START] = max(np.int64(rows[lo, START]), asked)
            rows[hi, START] = max(np.int64(rows[hi, START]), asked - shift)
            rows[node, LAST] = last_column
            blocks += _blocks(asked, last_column)
        everything -= shift % _NEVER
    return int(blocks)


@inlined
def _extent(rows: Nodes, node: Any) -> tuple[Any, Any]:
    return LANES * np.int64(rows[node, START]), np.int64(rows[node, LAST])


@inlined
def _fill_row(
    cells: NDArray[Any], rows: Nodes, lo: Any, hi: Any, shift: int, start: int, length: int
) -> None:
    lo_start, lo_last = _extent(rows, lo)
    hi_start, hi_last = _extent(rows, hi)
    for column in range(0, length, LANES):
        # Lanes before column 0 of the children are masked, so reading further back is never needed.
        rest = max(column - shift, -LANES)
        skip = lo_start + min(column, lo_last)
        store_best_lanes(
            cells, start + column, skip, lo_start + min(rest, lo_last), hi_start + min(rest, hi_last), rest
        )


@kernel
def _fill(
    edges: Nodes,
    starts: Ints,
    weights: Ints,
    shifts: Ints,
    cells: NDArray[Any],
    rows: Nodes,
    node: int,
    block: int,
    work: int,
) -> tuple[int, int]:
    """Fill about `work` blocks, from this node and this block on. Returns the next of each."""
    end = block + work
    while node < len(weights) and block < end:
        for lane in range(LANES):
            cells[LANES * block + lane] = weights[node]
        rows[node, START] = block
        node, block = node + 1, block + 1
    for variable in range(len(shifts)):
        shift, variable_end = shifts[variable], starts[variable + 1]
        while node < variable_end and block < end:
            at = np.uint64(node)
            blocks = _blocks(np.int64(rows[at, START]), np.int64(rows[at, LAST]))
            _fill_row(cells, rows, edges[at, LO], edges[at, HI], shift, LANES * block, LANES * blocks)
            rows[at, START] = block
            node, block = node + 1, block + blocks
    return node, block
