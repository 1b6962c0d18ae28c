"""The decision diagram that holds a gain, and the passes that read it.

A node's value is its `lo` child's, plus its `hi` child's if the listing has the node's variable. With
the terminals 0 and 1 this is a zero-suppressed diagram of sets (Minato, Uno and Arimura, 2008), and the
root's value counts the sets that the listing contains: its FBC (section 4.1 of the paper).
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gmfa_engine.compiling.arrays import ZERO, Bytes, Ints, Nodes
from gmfa_engine.compiling.jit import kernel
from gmfa_engine.compiling.scratch import scratch
from gmfa_engine.compiling.slices import Sliced

LO, HI = 0, 1
# A pass over this many nodes takes a millisecond or two.
SLICE_NODES = 500_000


class Diagram(NamedTuple):
    """Nodes lie variable by variable, children before parents, and the last one is the root.

    The first len(weights) nodes are terminals, and node 0 is worth 0. The nodes from starts[v]
    up to starts[v + 1] test variable v. The arrays are read-only.
    """

    edges: Nodes
    starts: Ints
    weights: Ints


def variable_slices(diagram: Diagram, nodes: int = SLICE_NODES) -> list[tuple[int, int]]:
    """Split the variables, bottom up, into runs of about so many nodes."""
    variables = len(diagram.starts) - 1
    if len(diagram.edges) <= nodes:
        return [(0, variables)]
    cuts = np.searchsorted(diagram.starts, np.arange(nodes, len(diagram.edges), nodes)).tolist()
    bounds = sorted({0, *cuts, variables})
    return list(pairwise(bounds))


def node_values(diagram: Diagram, present: Bytes) -> Sliced[Ints]:
    """Every node's value for a listing that has the variables marked `present`."""
    values = scratch(len(diagram.edges), np.int64)
    for first, last in variable_slices(diagram):
        sum_up(diagram.edges, diagram.starts, diagram.weights, present, values, first, last)
        yield
    return values


def marginals(diagram: Diagram, present: Bytes, values: Ints) -> Sliced[Ints]:
    """For each variable, the root's value with that variable less its value without, from `node_values`."""
    ways = scratch(len(values), np.int64)
    ways.fill(0)
    ways[-1] = 1
    differences = np.empty(len(present), np.int64)
    for first, last in reversed(variable_slices(diagram)):
        _spread_down(diagram.edges, diagram.starts, present, values, ways, differences, first, last)
        yield
    return differences


def score_sets(diagram: Diagram, sets: Bytes) -> Sliced[Ints]:
    """The root's value for each row of members: one pass a row."""
    gains, values = np.empty(len(sets), np.int64), scratch(len(diagram.edges), np.int64)
    stride = SLICE_NODES // (len(values) + sets.shape[1]) + 1
    for first in range(0, len(sets), stride):
        _score(*diagram, sets[first : first + stride], values, gains[first:])
        yield
    return gains


@kernel
def sum_up(
    edges: Nodes, starts: Ints, weights: Ints, present: Bytes, values: Ints, first: int, last: int
) -> None:
    for terminal in range(len(weights) if first == 0 else 0):
        values[terminal] = weights[terminal]
    for variable in range(first, last):
        nodes = range(np.uint32(starts[variable]), np.uint32(starts[variable + 1]))
        if present[variable]:
            for node in nodes:
                values[node] = values[edges[node, LO]] + values[edges[node, HI]]
        else:
            for node in nodes:
                values[node] = values[edges[node, LO]]


@kernel
def _score(edges: Nodes, starts: Ints, weights: Ints, sets: Bytes, values: Ints, gains: Ints) -> None:
    for row in range(len(sets)):
        sum_up(edges, starts, weights, sets[row], values, ZERO, sets.shape[1])
        gains[row] = values[-1]


@kernel
def _spread_down(
    edges: Nodes,
    starts: Ints,
    present: Bytes,
    values: Ints,
    ways: Ints,
    differences: Ints,
    first: int,
    last: int,
) -> None:
    for variable in range(last - 1, first - 1, -1):
        difference = 0
        for node in range(np.uint32(starts[variable]), np.uint32(starts[variable + 1])):
            paths = ways[node]
            difference += paths * values[edges[node, HI]]
            ways[edges[node, LO]] += paths
            if present[variable]:
                ways[edges[node, HI]] += paths
        differences[variable] = difference
