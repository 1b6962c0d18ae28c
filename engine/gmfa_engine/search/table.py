"""The bound table: for each node and budget, a value that no affordable set exceeds.

    U[node][b] = max(U[lo][b], U[lo][b - c] + U[hi][b - c])

The two children may buy different things, so it never underestimates. Budgets are cut into columns.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmfa_engine.arrays import Bytes, Ints, Nodes
from gmfa_engine.diagram import HI, LO, Diagram, Steps
from gmfa_engine.intrinsics import LANES, copy_lanes, store_best_lanes
from gmfa_engine.jit import inlined, kernel
from gmfa_engine.scratch import scratch

# Filling this many cells takes a millisecond or two.
_SLICE_CELLS = 2_000_000


class Table(NamedTuple):
    """Node n's row starts at cells[LANES + n * width].

    With `left` to spend on level v and below, the bound is in column (left + slack[v]) // unit.
    """

    cells: NDArray[Any]
    width: int
    unit: int
    slack: Ints


def build_table(
    diagram: Diagram, prices: Ints, budget: int, likely: Bytes, width: int, cell: Any
) -> Steps[Table]:
    """A table of at most `width` columns. It is tightest for sets near the `likely` one."""
    shifts, slack = np.empty(len(prices), np.int64), np.empty(len(prices), np.int64)
    unit = _plan_columns(prices, budget, likely, width, shifts, slack)
    width = ((budget + int(slack[-1])) // unit // LANES + 1) * LANES
    nodes = len(diagram.edges)
    cells = scratch(nodes * width, cell, LANES)
    stride = max(_SLICE_CELLS // width, 1)
    for first in range(0, nodes, stride):
        _fill(*diagram, shifts, cells, width, first, min(first + stride, nodes))
        yield
    return Table(cells, width, unit, slack)


@inlined
def _round_prices(prices: Ints, likely: Bytes, unit: int, shifts: Ints, slack: Ints) -> float:
    """Round each price to columns, and return about how much money the bound gains by it.

    A price rounded down is a gift to the sets that buy it. One rounded up must be made good in the
    budget, as `slack`, which is a gift to the sets that do not. So round up what is likely bought,
    unless the other way is much nearer.
    """
    made_good, gift = 0, 0.0
    for level in range(len(prices)):
        shifts[level], below = divmod(max(prices[level], 0), unit)
        bought = 0.85 if likely[level] else 0.15
        if below and (1 - bought) * (unit - below) < bought * below:
            shifts[level] += 1
            made_good += unit - below
            gift += (1 - bought) * (unit - below)
        else:
            gift += bought * below
        slack[level] = made_good
    return gift


@kernel
def _plan_columns(prices: Ints, budget: int, likely: Bytes, width: int, shifts: Ints, slack: Ints) -> int:
    """Choose the amount of money that a column stands for: of those that fit, the one that rounds best."""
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
    return best_unit


@kernel
def _fill(
    edges: Nodes,
    starts: Ints,
    weights: Ints,
    shifts: Ints,
    cells: NDArray[Any],
    width: int,
    first: int,
    last: int,
) -> None:
    for terminal in range(first, min(last, len(weights))):
        row = cells[LANES + terminal * width : LANES + (terminal + 1) * width]
        for column in range(width):
            row[column] = weights[terminal]
    for level in range(len(shifts)):
        shift = shifts[level]
        unaffordable = min(shift // LANES * LANES, width)
        for node in range(max(starts[level], first), min(starts[level + 1], last)):
            target = LANES + node * width
            lo = LANES + np.int64(edges[np.uint64(node), LO]) * width
            hi = LANES + np.int64(edges[np.uint64(node), HI]) * width
            for column in range(0, unaffordable, LANES):
                copy_lanes(cells, target + column, lo + column)
            for column in range(unaffordable, width, LANES):
                store_best_lanes(cells, target, lo, hi, shift, column)
