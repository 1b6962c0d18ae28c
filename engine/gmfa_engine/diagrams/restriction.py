"""Cuts a diagram down to what one request can reach.

Variables that are neither owned nor on offer go, as do the paths that cost more than the budget, and
everything beneath the lowest variable on offer folds into terminals. The value of every affordable set
stays as it was.
"""

import numpy as np

from gmfa_engine.compiling.arrays import Bytes, Ints, Nodes, frozen
from gmfa_engine.compiling.jit import kernel
from gmfa_engine.compiling.scratch import scratch, trimmed
from gmfa_engine.compiling.slices import Sliced
from gmfa_engine.diagrams.diagram import HI, LO, Diagram, node_values, variable_slices

# A variable's price is its cost, or one of these.
ABSENT, OWNED = -2, -1
# The budget in a byte. Costs round down on this scale, so no affordable path is lost.
_WHOLE_BUDGET = 255


def restrict(diagram: Diagram, prices: Ints, budget: int) -> Sliced[Diagram]:
    """The smaller diagram has the same variables; those that went are empty."""
    edges, starts, _ = diagram
    scaled_prices, owned = np.empty(len(prices), np.int64), np.empty(len(prices), np.uint8)
    floor = _plan(prices, budget, scaled_prices, owned)
    slices = [(max(first, floor), last) for first, last in variable_slices(diagram) if last > floor]
    money_left = scratch(len(edges), np.uint8)
    money_left.fill(0)
    money_left[-1] = _WHOLE_BUDGET
    for first, last in reversed(slices):
        _mark(edges, starts, scaled_prices, money_left, first, last)
        yield
    beneath = starts[floor]
    values = yield from node_values(Diagram(edges[:beneath], starts[: floor + 1], diagram.weights), owned)
    renamed, reached = scratch(len(edges), np.uint32), int(np.count_nonzero(money_left)) + 2
    new_edges, new_starts = (
        scratch(2 * reached, np.uint32).reshape(reached, 2),
        np.empty(len(starts), np.int64),
    )
    terminals = _keep_terminals(money_left, values, renamed, new_starts)
    for first, last in slices:
        _copy_reached(edges, starts, scaled_prices, money_left, renamed, new_edges, new_starts, first, last)
        yield
    return Diagram(
        frozen(trimmed(new_edges, new_starts[-1])), frozen(new_starts), frozen(trimmed(values, terminals))
    )


@kernel
def _plan(prices: Ints, budget: int, scaled_prices: Ints, owned: Bytes) -> int:
    """Put the prices on the byte's scale. Returns the lowest variable on offer."""
    floor = len(prices)
    for variable in range(len(prices) - 1, -1, -1):
        price = prices[variable]
        owned[variable] = price == OWNED
        if price == ABSENT or price > budget:
            scaled_prices[variable] = _WHOLE_BUDGET
        else:
            scaled_prices[variable] = max(price, 0) // (budget // (_WHOLE_BUDGET - 1) + 1)
            floor = floor if owned[variable] else variable
    return floor


@kernel
def _mark(edges: Nodes, starts: Ints, scaled_prices: Ints, money_left: Bytes, first: int, last: int) -> None:
    """Pass down the most money with which each node can be reached; 0 is never."""
    for variable in range(last - 1, first - 1, -1):
        scaled_price = scaled_prices[variable]
        for node in range(np.uint32(starts[variable]), np.uint32(starts[variable + 1])):
            left = np.int64(money_left[node])
            if left:
                lo, hi = edges[node, LO], edges[node, HI]
                money_left[lo] = max(np.int64(money_left[lo]), left)
                money_left[hi] = max(np.int64(money_left[hi]), left - scaled_price)


@kernel
def _keep_terminals(money_left: Bytes, values: Ints, renamed: Nodes, new_starts: Ints) -> int:
    """Move the values of the reached nodes to the front."""
    renamed[0], count = 0, 1
    for node in range(1, len(values)):
        renamed[node], values[count] = count, values[node]
        count += money_left[node] != 0
    for variable in range(len(new_starts)):
        new_starts[variable] = count
    return count


@kernel
def _copy_reached(
    edges: Nodes,
    starts: Ints,
    scaled_prices: Ints,
    money_left: Bytes,
    renamed: Nodes,
    new_edges: Nodes,
    new_starts: Ints,
    first: int,
    last: int,
) -> None:
    count = np.uint64(new_starts[first])
    for variable in range(first, last):
        scaled_price = scaled_prices[variable]
        for node in range(np.uint32(starts[variable]), np.uint32(starts[variable + 1])):
            if money_left[node] > scaled_price:
                new_edges[count, LO], new_edges[count, HI] = (
                    renamed[edges[node, LO]],
                    renamed[edges[node, HI]],
                )
                renamed[node] = count
                count += np.uint64(1)
            elif money_left[node]:
                renamed[node] = renamed[edges[node, LO]]
        new_starts[variable + 1] = count
