"""Cuts a diagram down to what one request can reach.

Variables that are neither owned nor on offer go, as do the paths that cost more than the budget, and
everything beneath the lowest variable on offer folds into terminals. The value of every affordable set
stays as it was.
"""

from typing import NamedTuple

import numpy as np

from gmfa_engine.compiling.arrays import ZERO, Bytes, Ints, Nodes, frozen
from gmfa_engine.compiling.jit import inlined, kernel
from gmfa_engine.compiling.scratch import scratch
from gmfa_engine.diagrams.diagram import HI, LO, Diagram, level_slices, node_values, sum_up
from gmfa_engine.slices import Sliced

# A level's price is its cost, or one of these.
ABSENT, OWNED = -2, -1
# The budget in a byte. Costs round down on this scale, so no affordable path is lost.
_FULL_PURSE = 255


def restrict(diagram: Diagram, prices: Ints, budget: int) -> Sliced[Diagram]:
    """The smaller diagram has the same levels; those that went are empty."""
    edges, starts, _ = diagram
    tolls, owned = np.empty(len(prices), np.int64), np.empty(len(prices), np.uint8)
    floor = _plan(prices, budget, tolls, owned)
    slices = [(max(first, floor), last) for first, last in level_slices(diagram) if last > floor]
    purses = scratch(len(edges), np.uint8)
    purses.fill(0)
    purses[-1] = _FULL_PURSE
    for first, last in reversed(slices):
        _mark(edges, starts, tolls, purses, first, last)
        yield
    beneath = starts[floor]
    values = yield from node_values(Diagram(edges[:beneath], starts[: floor + 1], diagram.weights), owned)
    renamed, reached = scratch(len(edges), np.uint32), int(np.count_nonzero(purses)) + 2
    new_edges, new_starts = (
        scratch(2 * reached, np.uint32).reshape(reached, 2),
        np.empty(len(starts), np.int64),
    )
    terminals = _keep_terminals(purses, values, renamed, new_starts)
    for first, last in slices:
        _copy_reached(edges, starts, tolls, purses, renamed, new_edges, new_starts, first, last)
        yield
    return Diagram(frozen(new_edges[: new_starts[-1]]), frozen(new_starts), frozen(values[:terminals]))


class Cutting(NamedTuple):
    """Room to restrict a diagram in. The result is at the front of `edges`, `starts` and `values`."""

    tolls: Ints
    owned: Bytes
    purses: Bytes
    renamed: Nodes
    edges: Nodes
    starts: Ints
    values: Ints


@inlined
def restrict_at_once(diagram: Diagram, prices: Ints, budget: int, room: Cutting) -> tuple[int, int]:
    """`restrict`, for a kernel. Returns how many nodes are left, and how many of them are terminals."""
    edges, starts, levels, root = diagram.edges, diagram.starts, len(prices), len(diagram.edges) - 1
    floor = _plan(prices, budget, room.tolls, room.owned)
    for node in range(root + 1):
        room.purses[node] = _FULL_PURSE * (node == root)
    _mark(edges, starts, room.tolls, room.purses, floor, levels)
    sum_up(edges, starts, diagram.weights, room.owned, room.values, ZERO, floor)
    new_starts = room.starts[: levels + 1]
    terminals = _keep_terminals(room.purses, room.values[: starts[floor]], room.renamed, new_starts)
    _copy_reached(edges, starts, room.tolls, room.purses, room.renamed, room.edges, new_starts, floor, levels)
    return new_starts[levels], terminals


@kernel
def _plan(prices: Ints, budget: int, tolls: Ints, owned: Bytes) -> int:
    """Put the prices on the purse's scale. Returns the lowest level on offer."""
    floor = len(prices)
    for level in range(len(prices) - 1, -1, -1):
        price = prices[level]
        owned[level] = price == OWNED
        if price == ABSENT or price > budget:
            tolls[level] = _FULL_PURSE
        else:
            tolls[level] = max(price, 0) // (budget // (_FULL_PURSE - 1) + 1)
            floor = floor if owned[level] else level
    return floor


@kernel
def _mark(edges: Nodes, starts: Ints, tolls: Ints, purses: Bytes, first: int, last: int) -> None:
    """Pass down the most money with which each node can be reached; 0 is never."""
    for level in range(last - 1, first - 1, -1):
        toll = tolls[level]
        for node in range(np.uint32(starts[level]), np.uint32(starts[level + 1])):
            purse = np.int64(purses[node])
            if purse:
                lo, hi = edges[node, LO], edges[node, HI]
                purses[lo] = max(np.int64(purses[lo]), purse)
                purses[hi] = max(np.int64(purses[hi]), purse - toll)


@kernel
def _keep_terminals(purses: Bytes, values: Ints, renamed: Nodes, new_starts: Ints) -> int:
    """Move the values of the reached nodes to the front."""
    renamed[0], count = 0, 1
    for node in range(1, len(values)):
        renamed[node], values[count] = count, values[node]
        count += purses[node] != 0
    for level in range(len(new_starts)):
        new_starts[level] = count
    return count


@kernel
def _copy_reached(
    edges: Nodes,
    starts: Ints,
    tolls: Ints,
    purses: Bytes,
    renamed: Nodes,
    new_edges: Nodes,
    new_starts: Ints,
    first: int,
    last: int,
) -> None:
    count = np.uint64(new_starts[first])
    for level in range(first, last):
        toll = tolls[level]
        for node in range(np.uint32(starts[level]), np.uint32(starts[level + 1])):
            if purses[node] > toll:
                new_edges[count, LO], new_edges[count, HI] = (
                    renamed[edges[node, LO]],
                    renamed[edges[node, HI]],
                )
                renamed[node] = count
                count += np.uint64(1)
            elif purses[node]:
                renamed[node] = renamed[edges[node, LO]]
        new_starts[level + 1] = count
