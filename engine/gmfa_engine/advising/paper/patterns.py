"""The paper's own way to count FBC (Algorithms 3 to 5), from the maximal frequent nodes.

Each frequent subset of a set belongs to the first maximal node that covers it (Rule 1). So pattern j
owns the subsets that have, for every earlier pattern, an attribute which that one lacks: those are
the edges of its bipartite graph. The count is #P-hard, and this can take exponential time.
"""

from typing import NamedTuple

import numpy as np

from gmfa_engine.compiling.arrays import Bytes, Ints, Words, words_for
from gmfa_engine.compiling.intrinsics import popcount
from gmfa_engine.compiling.jit import inlined, kernel
from gmfa_engine.compiling.slices import Sliced

# Word operations in one slice: about a millisecond.
_SLICE = 500_000
_PATTERN, _DEPTH, _TOTAL = range(3)


class Graphs(NamedTuple):
    """Algorithm 3's inverse index: bit j of `holders[v]` says that pattern j has variable v.

    So in pattern j's graph, v has an edge to each earlier pattern whose bit is clear.
    """

    patterns: Words
    holders: Words


class _Calls(NamedTuple):
    """Algorithm 4's open calls: a factor, the variables still X, and the earlier patterns still to escape."""

    factors: Ints
    free: Bytes
    unescaped: Words
    reachable: Words
    cursor: Ints


def project(maximal: Words, bitset: Words, variables: int) -> Sliced[Graphs]:
    """The maximal frequent nodes of one set, largest first, with no duplicate and none inside another."""
    patterns = maximal & bitset
    patterns = patterns[np.argsort(~np.bitwise_count(patterns).sum(axis=1, dtype=np.uint16), kind="stable")]
    graphs = Graphs(patterns, np.zeros((variables, words_for(len(patterns))), np.uint64))
    seen, kept, members = 0, 0, np.empty(variables, np.int64)
    while seen < len(patterns):
        seen, kept = _keep_undominated(graphs, members, seen, kept, _SLICE)
        yield
    return Graphs(patterns[:kept], graphs.holders)


def count_patterns(graphs: Graphs, attribute_of: Ints) -> Sliced[int]:
    """Algorithm 5. `attribute_of` tells the steps of one ordinal attribute: neighbours, the later first."""
    depth = int(np.bitwise_count(graphs.patterns[0]).sum()) + 2
    words = words_for(len(graphs.patterns))
    calls = _Calls(
        np.empty(depth, np.int64),
        np.empty((depth, len(attribute_of)), np.uint8),
        np.empty((depth, words), np.uint64),
        np.empty(words, np.uint64),
        np.array([-1, -1, 0], np.int64),
    )
    while not _count(graphs, attribute_of, calls, _SLICE):
        yield
    return int(calls.cursor[_TOTAL])


@inlined
def _has(bitset: Words, bit: int) -> bool:
    return bool(bitset[bit >> 6] >> np.uint64(bit & 63) & np.uint64(1))


@inlined
def _first_bits(count: int, word: int) -> np.uint64:
    """One word of the bitset whose first `count` bits are set."""
    inside = min(max(count - 64 * word, 0), 64)
    return ~np.uint64(0) >> np.uint64(64 - inside) if inside else np.uint64(0)


@kernel
def _keep_undominated(graphs: Graphs, members: Ints, seen: int, kept: int, work: int) -> tuple[int, int]:
    patterns, holders = graphs
    while seen < len(patterns) and work > 0:
        size = 0
        for variable in range(len(holders)):
            members[size] = variable
            size += _has(patterns[seen], variable)
        covering = np.uint64(0)
        for word in range((kept + 63) // 64):
            covering = _first_bits(kept, word)
            for variable in members[:size]:
                covering &= holders[variable, word]
            if covering:
                break
        if not covering:
            for word in range(patterns.shape[1]):
                patterns[kept, word] = patterns[seen, word]
            for variable in members[:size]:
                holders[variable, kept >> 6] |= np.uint64(1) << np.uint64(kept & 63)
            kept += 1
        seen += 1
        work -= len(holders) + 1 + size * (kept >> 6)
    return seen, kept


@inlined
def _open_pattern(graphs: Graphs, calls: _Calls, pattern: int) -> None:
    calls.factors[0] = 1
    for variable in range(calls.free.shape[1]):
        calls.free[0, variable] = _has(graphs.patterns[pattern], variable)
    for word in range(calls.unescaped.shape[1]):
        calls.unescaped[0, word] = _first_bits(pattern, word)


@inlined
def _busiest(holders: Words, free: Bytes, unescaped: Words, reachable: Words) -> tuple[int, bool]:
    """The variable with the most edges, or -1; and whether every unescaped pattern still has an edge."""
    for word in range(len(unescaped)):
        reachable[word] = 0
    busiest, most = -1, 0
    for variable in range(len(free)):
        edges = 0
        for word in range(len(unescaped) if free[variable] else 0):
            reachable[word] |= unescaped[word] & ~holders[variable, word]
            edges += popcount(unescaped[word] & ~holders[variable, word])
        if edges > most:
            busiest, most = variable, edges
    possible = True
    for word in range(len(unescaped)):
        possible &= reachable[word] == unescaped[word]
    return busiest, possible


@inlined
def _coverage(free: Bytes, attribute_of: Ints) -> int:
    """2 to the number of Xs; an ordinal attribute with k free steps counts k + 1."""
    nodes, steps = 1, 0
    for variable in range(len(free)):
        steps += free[variable]
        if variable + 1 == len(free) or attribute_of[variable + 1] != attribute_of[variable]:
            nodes, steps = nodes * (steps + 1), 0
    return nodes


@inlined
def _is_lone_step(free: Bytes, attribute_of: Ints, variable: int) -> bool:
    lone = True
    for other in range(max(variable - 1, 0), min(variable + 2, len(free))):
        lone &= other == variable or not (free[other] and attribute_of[other] == attribute_of[variable])
    return lone


@inlined
def _split(holders: Words, attribute_of: Ints, calls: _Calls, depth: int, busiest: int) -> None:
    """Turn a call into the one where the set S is all zero, and push the one where it is not.

    S holds the variables with the busiest one's edges. That one is the last free step of its attribute,
    and having it means having the steps before it, so such a step stands alone.
    """
    free, unescaped = calls.free[depth], calls.unescaped[depth]
    groups, size = _is_lone_step(free, attribute_of, busiest), 1
    for variable in range(len(free)):
        same = (
            groups
            and variable != busiest
            and free[variable] == 1
            and _is_lone_step(free, attribute_of, variable)
        )
        for word in range(len(unescaped) if same else 0):
            same &= unescaped[word] & (holders[variable, word] ^ holders[busiest, word]) == 0
        free[variable] &= not same
        size += same
        calls.free[depth + 1, variable] = free[variable] and attribute_of[variable] != attribute_of[busiest]
    free[busiest] = 0
    for word in range(len(unescaped)):
        calls.unescaped[depth + 1, word] = unescaped[word] & holders[busiest, word]
    calls.factors[depth + 1] = calls.factors[depth] * ((1 << size) - 1)


@kernel
def _count(graphs: Graphs, attribute_of: Ints, calls: _Calls, work: int) -> bool:
    cursor = calls.cursor
    while work > 0:
        if cursor[_DEPTH] < 0:
            if cursor[_PATTERN] + 1 == len(graphs.patterns):
                return True
            cursor[_PATTERN], cursor[_DEPTH] = cursor[_PATTERN] + 1, 0
            _open_pattern(graphs, calls, cursor[_PATTERN])
        depth, words = cursor[_DEPTH], (cursor[_PATTERN] + 63) // 64
        busiest, possible = _busiest(
            graphs.holders, calls.free[depth], calls.unescaped[depth, :words], calls.reachable
        )
        if possible and busiest >= 0:
            _split(graphs.holders, attribute_of, calls, depth, busiest)
            cursor[_DEPTH] += 1
        else:
            cursor[_TOTAL] += (
                calls.factors[depth] * _coverage(calls.free[depth], attribute_of) if possible else 0
            )
            cursor[_DEPTH] -= 1
        work -= (len(attribute_of) + 1) * (words + 2)
    return False
