"""Depth-first mining over listing bitsets, straight into a hash-consed diagram.

A frame stands for one frequent set. Its candidates are the lower variables that are frequent together
with it, each with the bitset of the listings that have both. Taking them bottom up, the frame's family
grows by one node a candidate: `lo` is the family so far, and `hi` is mined in a child frame.
"""

from typing import Any, NamedTuple

import numpy as np

from gmfa_engine.compiling.arrays import Bytes, Ints, Nodes, Records, Words
from gmfa_engine.compiling.intrinsics import extract_bits, popcount
from gmfa_engine.compiling.jit import inlined, kernel, slicing

PAUSED, FINISHED, NEEDS_NODES, NEEDS_STACK = range(4)
LO, HI, VARIABLE = range(3)
ONLY_EMPTY_SET = 1

FRAME = np.dtype(
    [
        (name, np.int64)
        for name in (
            "candidates",  # where its candidates start in the stack
            "count",
            "cursor",  # the candidate in hand
            "bits",  # where its bitsets start: word weights, the running intersection, one a candidate
            "words",
            "support",
            "needed",  # the support that makes a set frequent
            "family",
            "all_frequent",  # whether the candidates before the cursor are frequent all together
        )
    ]
)
CANDIDATE = np.dtype([("variable", np.int64), ("support", np.int64)])
_WEIGHTS, _INTERSECTION, _FIRST_BITSET = range(3)
# With fewer candidates, too little is mined beneath a frame to repay packing its bitsets.
_WORTH_SHRINKING = 8


class NodeTable(NamedTuple):
    """Distinct (lo, hi, variable) rows, found through open-addressed `slots`, twice as many as the rows."""

    rows: Nodes
    slots: Nodes
    size: Ints


class Columns(NamedTuple):
    """The listings of each variable. One bit of word w stands for weights[w] equal listings.

    `continues[v]` says that variable v is a later step of the ordinal attribute of variable v + 1.
    """

    bitsets: Words
    weights: Words
    continues: Bytes
    min_support: int


class Stack(NamedTuple):
    frames: Records
    candidates: Records
    bits: Words
    depth: Ints


@inlined
def _first_slot(table: NodeTable, lo: Any, hi: Any, variable: Any) -> Any:
    key = (np.uint64(lo) << np.uint64(32) | np.uint64(hi)) + np.uint64(variable) * np.uint64(
        0x632BE59BD9B4E019
    )
    mixed = (key ^ key >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed >> np.uint64(32) & np.uint64(len(table.slots) - 1)


@inlined
def _node(table: NodeTable, lo: Any, hi: Any, variable: Any) -> Any:
    rows, slots = table.rows, table.slots
    slot = _first_slot(table, lo, hi, variable)
    while slots[slot]:
        node = slots[slot]
        if rows[node, LO] == lo and rows[node, HI] == hi and rows[node, VARIABLE] == variable:
            return np.int64(node)
        slot = slot + np.uint64(1) & np.uint64(len(slots) - 1)
    fresh = table.size[0]
    table.size[0] += 1
    slots[slot] = fresh
    rows[fresh, LO], rows[fresh, HI], rows[fresh, VARIABLE] = lo, hi, variable
    return fresh


@kernel
def rehash(table: NodeTable) -> None:
    """Fill empty slots from the rows."""
    for node in range(2, table.size[0]):
        slot = _first_slot(table, table.rows[node, LO], table.rows[node, HI], table.rows[node, VARIABLE])
        while table.slots[slot]:
            slot = slot + np.uint64(1) & np.uint64(len(table.slots) - 1)
        table.slots[slot] = node


@kernel
def graft(table: NodeTable, branch: Nodes, renamed: Nodes, lo: int, variable: int) -> int:
    """Merge in a branch mined in a table of its own, as the `hi` of a new node over `lo`."""
    renamed[0], renamed[1] = 0, 1
    for node in range(2, len(branch)):
        below, above = np.int64(renamed[branch[node, LO]]), np.int64(renamed[branch[node, HI]])
        renamed[node] = _node(table, below, above, np.int64(branch[node, VARIABLE]))
    root: int = _node(table, lo, np.int64(renamed[len(branch) - 1]), variable)
    return root


@slicing
def _bitset(stack: Stack, frame: Any, row: int) -> Words:
    start = np.uint64(frame.bits + row * frame.words)
    return stack.bits[start : start + np.uint64(frame.words)]


@inlined
def _joint_support(first: Words, second: Words, weights: Words) -> int:
    support = 0
    for word in range(len(weights)):
        support += popcount(first[word] & second[word]) * np.int64(weights[word])
    return support


@inlined
def _intersect(target: Words, first: Words, second: Words, weights: Words) -> int:
    support = 0
    for word in range(len(weights)):
        target[word] = first[word] & second[word]
        support += popcount(target[word]) * np.int64(weights[word])
    return support


@inlined
def _pack(target: Words, source: Words, mask: Words, weights: Words, packed_weights: Words) -> int:
    """Keep only the listings under `mask`, never mixing two weights in a word. Returns the words used."""
    words, used = 0, 64
    for word in range(len(mask)):
        count = popcount(mask[word])
        if count == 0:
            continue
        bits = extract_bits(source[word], mask[word])
        if used < 64 and packed_weights[words - 1] == weights[word]:
            target[words - 1] |= bits << np.uint64(used)
            used += count
            if used <= 64:
                continue
            used -= 64
            bits >>= np.uint64(count - used)
        else:
            used = count
        target[words], packed_weights[words] = bits, weights[word]
        words += 1
    return words


@inlined
def _push_child(stack: Stack, frame: Any, child: Any) -> None:
    """Open the frame of the set plus the candidate in hand."""
    mask, weights = _bitset(stack, frame, _FIRST_BITSET + frame.cursor), _bitset(stack, frame, _WEIGHTS)
    child.candidates = frame.candidates + frame.count
    child.bits = frame.bits + (_FIRST_BITSET + frame.count) * frame.words
    child.support = stack.candidates[frame.candidates + frame.cursor].support
    child.count, child.cursor, child.family, child.all_frequent = 0, 0, ONLY_EMPTY_SET, True
    child.words, child.needed = frame.words, frame.needed
    for index in range(frame.cursor):
        target = _bitset(stack, child, _FIRST_BITSET + child.count)
        candidate = stack.candidates[child.candidates + child.count]
        candidate.variable = stack.candidates[frame.candidates + index].variable
        candidate.support = _intersect(target, _bitset(stack, frame, _FIRST_BITSET + index), mask, weights)
        child.count += candidate.support >= child.needed
    if not (child.count >= _WORTH_SHRINKING and _shrink(stack, child, mask, weights)):
        child_weights = _bitset(stack, child, _WEIGHTS)
        for word in range(frame.words):
            child_weights[word] = weights[word]


@inlined
def _shrink(stack: Stack, frame: Any, listings: Words, weights: Words) -> bool:
    """Pack the bitsets down to the listings that lack a candidate, if they are few enough for that to pay.

    Those that have every candidate count for every set beneath, so they only lower the support needed.
    """
    words, lacking = frame.words, _bitset(stack, frame, _FIRST_BITSET + frame.count)
    for word in range(words):
        lacking[word] = 0
    for index in range(frame.count):
        bitset = _bitset(stack, frame, _FIRST_BITSET + index)
        for word in range(words):
            lacking[word] |= listings[word] & ~bitset[word]
    kept = 0
    for word in range(words):
        kept += popcount(lacking[word])
    if 2 * (kept + 64) > 64 * words:
        return False
    having_all = frame.support - _joint_support(lacking, lacking, weights)
    packed_weights = _bitset(stack, frame, _WEIGHTS)
    frame.words = _pack(_bitset(stack, frame, _INTERSECTION), lacking, lacking, weights, packed_weights)
    frame.support, frame.needed = frame.support - having_all, frame.needed - having_all
    for index in range(frame.count):
        source = stack.bits[frame.bits + (_FIRST_BITSET + index) * words :]
        _pack(_bitset(stack, frame, _FIRST_BITSET + index), source, lacking, weights, packed_weights)
        stack.candidates[frame.candidates + index].support -= having_all
    return True


@inlined
def _all_still_frequent(stack: Stack, frame: Any) -> bool:
    """Whether the candidates up to and with the one in hand are frequent all together."""
    if frame.all_frequent:
        running, bitset = (
            _bitset(stack, frame, _INTERSECTION),
            _bitset(stack, frame, _FIRST_BITSET + frame.cursor),
        )
        before = running if frame.cursor else bitset
        frame.all_frequent = (
            _intersect(running, before, bitset, _bitset(stack, frame, _WEIGHTS)) >= frame.needed
        )
    return bool(frame.all_frequent)


@inlined
def _step_follows(stack: Stack, frame: Any, index: int, continues: Bytes) -> bool:
    """Whether candidate `index` is the step after candidate `index + 1` of one ordinal attribute."""
    if index < 0 or index + 1 == frame.count:
        return False
    variable = stack.candidates[frame.candidates + index].variable
    return bool(
        continues[variable] and stack.candidates[frame.candidates + index + 1].variable == variable + 1
    )


@inlined
def _extend_family(stack: Stack, frame: Any, table: NodeTable, hi: int) -> None:
    frame.family = _node(table, frame.family, hi, stack.candidates[frame.candidates + frame.cursor].variable)
    frame.cursor += 1


@kernel
def open_branch(stack: Stack, columns: Columns, top: int) -> None:
    """Start on the frequent sets of the variables below `top`, among the listings that have `top`."""
    frame, mask = stack.frames[0], columns.bitsets[top]
    frame.candidates, frame.bits, frame.words = 0, 0, len(mask)
    frame.count, frame.cursor, frame.family, frame.all_frequent = 0, 0, ONLY_EMPTY_SET, True
    frame.support, frame.needed = _joint_support(mask, mask, columns.weights), columns.min_support
    weights = _bitset(stack, frame, _WEIGHTS)
    frame.words = _pack(_bitset(stack, frame, _INTERSECTION), mask, mask, columns.weights, weights)
    for variable in range(top):
        support = _joint_support(columns.bitsets[variable], mask, columns.weights)
        if support >= columns.min_support:
            target = _bitset(stack, frame, _FIRST_BITSET + frame.count)
            _pack(target, columns.bitsets[variable], mask, columns.weights, weights)
            stack.candidates[frame.count].variable, stack.candidates[frame.count].support = variable, support
            frame.count += 1
    stack.depth[0] = 0


@kernel
def mine_branch(stack: Stack, table: NodeTable, continues: Bytes, work: int) -> int:
    """Go on for about `work` word operations. When FINISHED, the table's last node is the root."""
    while work > 0:
        depth = stack.depth[0]
        frame = stack.frames[depth]
        if table.size[0] == len(table.rows):
            return NEEDS_NODES
        if frame.cursor == frame.count:
            if depth == 0:
                return FINISHED
            _extend_family(stack, stack.frames[depth - 1], table, frame.family)
            stack.depth[0] -= 1
            continue
        bits_needed = frame.bits + 2 * (_FIRST_BITSET + frame.count) * frame.words
        if bits_needed > len(stack.bits) or frame.candidates + 2 * frame.count > len(stack.candidates):
            return NEEDS_STACK
        on_every_listing = stack.candidates[frame.candidates + frame.cursor].support == frame.support
        adds_no_constraint = _all_still_frequent(stack, frame) or on_every_listing
        work -= 16 + frame.words
        if _step_follows(stack, frame, frame.cursor, continues):
            frame.cursor += 1  # it hangs under the `hi` of the step before it
        elif adds_no_constraint and not _step_follows(stack, frame, frame.cursor - 1, continues):
            _extend_family(stack, frame, table, frame.family)
        else:
            _push_child(stack, frame, stack.frames[depth + 1])
            stack.depth[0] += 1
            work -= frame.cursor * frame.words
    return PAUSED


@kernel
def sort_by_variable(rows: Nodes, starts: Ints, next_place: Ints, renamed: Nodes, edges: Nodes) -> None:
    """Lay the nodes out as a Diagram. Within a variable they keep the order in which they were made."""
    for node in range(2, len(rows)):
        starts[rows[node, VARIABLE] + 1] += 1
    starts[0] = 2
    for variable in range(len(next_place)):
        starts[variable + 1] += starts[variable]
        next_place[variable] = starts[variable]
    renamed[0], renamed[1] = 0, 1
    for node in range(2, len(rows)):
        place = renamed[node] = next_place[rows[node, VARIABLE]]
        next_place[rows[node, VARIABLE]] += 1
        edges[place, LO], edges[place, HI] = renamed[rows[node, LO]], renamed[rows[node, HI]]


@kernel
def count_sets(edges: Nodes, counts: Ints) -> int:
    """The number of sets in a diagram, or -1 if it does not fit in an int64."""
    counts[0], counts[1] = 0, 1
    for node in range(2, len(edges)):
        total = np.uint64(counts[edges[node, LO]]) + np.uint64(counts[edges[node, HI]])
        if total >> np.uint64(63):
            return -1
        counts[node] = total
    return int(counts[len(edges) - 1])
