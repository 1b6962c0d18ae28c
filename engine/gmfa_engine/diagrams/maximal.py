"""The maximal frequent nodes (Definition 5 of the paper), read off the diagram of all frequent sets.

A set that skips a variable is maximal only if that variable cannot be added, that is, if the rest of
the set is not under the skipped `hi` too. So the walk carries those `hi` nodes along as rivals, and
turns back as soon as one of them holds all that the current node does.
"""

from typing import NamedTuple

import numpy as np

from gmfa_engine.compiling.arrays import Bytes, Ints, Nodes, Records, Words, doubled, words_for
from gmfa_engine.compiling.jit import inlined, kernel
from gmfa_engine.compiling.slices import OutOfMemoryLimitError, Sliced, finish
from gmfa_engine.diagrams.diagram import HI, LO, Diagram

_FRAME = np.dtype([(name, np.int64) for name in ("node", "variable", "size", "rivals", "tried")])
# Moves of the walk in one slice: about a millisecond.
_SLICE = 10_000
# The walk takes `hi` first, so a frame that has tried one child has its variable in the set.
_TOOK_HI = 1


class _Walk(NamedTuple):
    frames: Records
    rivals: Nodes
    longest: Nodes
    depth: Ints


def maximal_sets(diagram: Diagram, memory_limit: int) -> Sliced[Words]:
    """All of them, each as a bitset of variables."""
    return _collect(diagram, np.empty(0, np.uint32), 0, memory_limit, None)


def largest_sets(diagram: Diagram, count: int) -> list[list[int]]:
    """The variables of the `count` largest."""
    longest = np.empty(len(diagram.edges), np.uint32)
    _measure(diagram.edges, longest)
    found: list[list[int]] = []
    for size in range(int(longest[-1]), -1, -1):
        if len(found) < count:
            sets = finish(_collect(diagram, longest, size, 2**62, count - len(found)))
            found += [
                np.flatnonzero(members).tolist()
                for members in np.unpackbits(sets.view(np.uint8), 1, bitorder="little")
            ]
    return found


def as_bitset(members: Bytes) -> Words:
    bitset = np.zeros(max(words_for(len(members)), 1), np.uint64)
    packed = np.packbits(members, bitorder="little")
    bitset.view(np.uint8)[: len(packed)] = packed
    return bitset


def _collect(
    diagram: Diagram, longest: Nodes, size: int, memory_limit: int, most: int | None
) -> Sliced[Words]:
    variables = len(diagram.starts) - 1
    walk = _Walk(
        np.zeros(variables + 2, _FRAME),
        np.empty((variables + 2, variables + 1), np.uint32),
        longest,
        np.zeros(1, np.int64),
    )
    walk.frames["node"][0], walk.frames["variable"][0] = len(diagram.edges) - 1, variables - 1
    found, count = np.empty((most or 256, max(words_for(variables), 1)), np.uint64), 0
    while walk.depth[0] >= 0 and count != most:
        if count == len(found):
            if 4 * found.nbytes > memory_limit:
                raise OutOfMemoryLimitError
            found = doubled(found)
        count = _walk_on(diagram, walk, size, found, count, _SLICE)
        yield
    return found[:count]


@kernel
def _measure(edges: Nodes, longest: Nodes) -> None:
    longest[0], longest[1] = 0, 0
    for node in range(2, len(edges)):
        longest[node] = max(longest[edges[node, LO]], longest[edges[node, HI]] + 1)


@inlined
def _push(diagram: Diagram, walk: _Walk, depth: int, side: int) -> bool:
    """Fill the child's frame. False if a rival leaves it no maximal set."""
    frame, child = walk.frames[depth], walk.frames[depth + 1]
    child.node, child.variable, child.size = (
        diagram.edges[frame.node, side],
        frame.variable,
        frame.size + side,
    )
    child.rivals, child.tried = 0, 0
    while child.variable >= 0 and child.node < diagram.starts[child.variable]:
        child.variable -= 1
    walk.rivals[depth, frame.rivals] = diagram.edges[frame.node, HI]
    for rival in walk.rivals[depth, : frame.rivals + (side == LO)]:
        if side == HI:
            if rival < diagram.starts[frame.variable]:
                continue
            rival = diagram.edges[rival, HI]
        while rival >= diagram.starts[child.variable + 1]:
            rival = diagram.edges[rival, LO]
        if rival == child.node:
            return False
        walk.rivals[depth + 1, child.rivals] = rival
        child.rivals += 1
    return True


@kernel
def _walk_on(diagram: Diagram, walk: _Walk, size: int, found: Words, count: int, work: int) -> int:
    """Add to `found`: only the sets of `size`, if the walk has each node's `longest` set."""
    while work and walk.depth[0] >= 0 and count < len(found):
        work -= 1
        depth = walk.depth[0]
        frame = walk.frames[depth]
        wrong_size = len(walk.longest) > 0 and not frame.size <= size <= frame.size + walk.longest[frame.node]
        if frame.tried == 2 or wrong_size:
            walk.depth[0] -= 1
        elif frame.variable >= 0:
            frame.tried += 1
            walk.depth[0] += _push(diagram, walk, depth, HI if frame.tried == _TOOK_HI else LO)
        else:
            for word in range(found.shape[1]):
                found[count, word] = 0
            for above in walk.frames[:depth]:
                found[count, above.variable >> 6] |= np.uint64(above.tried == _TOOK_HI) << np.uint64(
                    above.variable & 63
                )
            count += 1
            walk.depth[0] -= 1
    return count
