"""The tree walk of the bounded search, for one budget or many at once.

Like G-GMFA it generates each combination once and carries its cost down, but it branches in diagram
order. A tree node's state is the diagram nodes that its decisions lead to, each with the number of
ways to reach it, so its bound is the sum of ways x U[node][budget left].
"""

from typing import Any, NamedTuple

import numpy as np

from gmfa_core.limits import MAX_COUNT
from gmfa_engine.advising.search.bound_table import LAST, START, BoundTable
from gmfa_engine.advising.search.solver import Incumbents
from gmfa_engine.compiling.arrays import Bytes, Ints, Nodes, Records
from gmfa_engine.compiling.intrinsics import LANES, add_scaled_lanes
from gmfa_engine.compiling.jit import inlined, kernel
from gmfa_engine.compiling.scratch import scratch
from gmfa_engine.diagrams.diagram import HI, LO, Diagram

PAUSED, FINISHED, NEEDS_ROOM = range(3)
SKIP, TAKE = 0, 1
CLOSED = -1

FRAME = np.dtype(
    [
        (name, np.int64)
        for name in (
            "start",  # its state is nodes[start:end] and ways[start:end]
            "end",
            "settled",  # the value of the terminals that it has reached
            "variable",  # the variable that it decides, or -1 at a leaf
            "spent",
            "added",
            "choice",  # SKIP or TAKE: the child in hand
            "tried",  # children tried, or -1 before their bounds are known
        )
    ]
)
CURSOR = np.dtype([("depth", np.int64), ("work", np.int64)])


class Constraints(NamedTuple):
    """A negative price is no choice; `start` marks the variables that are owned.

    `counted` marks the variables that use up one of `max_added`. A set may not lie within a `listed` one;
    `escapes[r, v]` is the least price of a variable up to v that listed set r lacks.
    """

    prices: Ints
    start: Bytes
    counted: Bytes
    max_added: int
    listed: Bytes
    escapes: Ints


class Stack(NamedTuple):
    """`bounds[depth, child, incumbent]` is CLOSED once that child cannot help that incumbent."""

    cursor: Records
    frames: Records
    bounds: Ints
    nodes: Nodes
    ways: Ints
    places: Nodes
    columns: Nodes
    total_of: Nodes
    totals: Ints
    path: Bytes


def new_stack(nodes: int, variables: int, incumbents: int) -> Stack:
    return Stack(
        cursor=np.zeros(1, CURSOR),
        frames=np.empty(variables + 3, FRAME),
        bounds=np.empty((variables + 3, 2, incumbents), np.int64),
        nodes=scratch(nodes + 2048, np.uint32),
        ways=scratch(nodes + 2048, np.int64),
        places=scratch(nodes, np.uint32),
        columns=np.empty(incumbents, np.uint32),
        total_of=np.empty(incumbents, np.uint32),
        totals=np.empty(LANES * incumbents, np.int64),
        path=np.empty(variables, np.uint8),
    )


@inlined
def _column(table: BoundTable, variable: int, left: int) -> int:
    return int((left + (table.slack[variable] if variable >= 0 else 0)) // table.unit)


@inlined
def _cell(table: BoundTable, node: Any, column: Any) -> Any:
    offset = min(np.uint64(column), np.uint64(table.rows[node, LAST]))
    return np.int64(table.cells[np.uint64(LANES) * table.rows[node, START] + offset])


@inlined
def _bound(diagram: Diagram, table: BoundTable, stack: Stack, frame: Any, child: int, column: Any) -> int:
    """A child's bound, straight from its parent's state."""
    total: int = frame.settled
    deciding = diagram.starts[frame.variable]
    for entry in range(np.uint64(frame.start), np.uint64(frame.end)):
        node = stack.nodes[entry]
        if node < deciding:
            value = _cell(table, node, column)
        else:
            value = _cell(table, diagram.edges[node, LO], column)
            if child == TAKE:
                value += _cell(table, diagram.edges[node, HI], column)
        total += stack.ways[entry] * value
    stack.cursor[0].work += frame.end - frame.start
    return total


@inlined
def _add_lanes(table: BoundTable, stack: Stack, node: Any, ways: int, group: int) -> None:
    offset = min(np.int64(stack.columns[np.uint64(group)]), np.int64(table.rows[node, LAST]))
    add_scaled_lanes(
        stack.totals, LANES * group, table.cells, LANES * np.int64(table.rows[node, START]) + offset, ways
    )


@inlined
def _bound_groups(
    diagram: Diagram, table: BoundTable, stack: Stack, frame: Any, child: int, groups: int
) -> None:
    """The same for the LANES columns from each of the first of `stack.columns`, into `stack.totals`."""
    for index in range(LANES * groups):
        stack.totals[index] = frame.settled
    deciding = diagram.starts[frame.variable]
    for entry in range(np.uint64(frame.start), np.uint64(frame.end)):
        node, ways = stack.nodes[entry], stack.ways[entry]
        for group in range(groups):
            _add_lanes(table, stack, diagram.edges[node, LO] if node >= deciding else node, ways, group)
            if node >= deciding and child == TAKE:
                _add_lanes(table, stack, diagram.edges[node, HI], ways, group)
    stack.cursor[0].work += (frame.end - frame.start) * (1 + groups)


@inlined
def _bound_child(
    diagram: Diagram,
    table: BoundTable,
    by_count: BoundTable,
    constraints: Constraints,
    incumbents: Incumbents,
    stack: Stack,
    depth: int,
    child: int,
) -> None:
    frame, bounds = stack.frames[depth], stack.bounds[depth, child]
    inherited = stack.bounds[depth - 1, stack.frames[depth - 1].choice]
    spent = frame.spent + child * constraints.prices[frame.variable]
    additions_left = constraints.max_added - frame.added - child * constraints.counted[frame.variable]
    groups = 0
    for incumbent in range(len(bounds)):
        bounds[incumbent] = CLOSED
        if (
            spent <= incumbents.budgets[incumbent]
            and additions_left >= 0
            and inherited[incumbent] >= incumbents.gains[incumbent]
        ):
            bounds[incumbent] = inherited[incumbent]
            column = _column(table, frame.variable - 1, incumbents.budgets[incumbent] - spent)
            if groups == 0 or column >= stack.columns[groups - 1] + LANES:
                stack.columns[groups], groups = column, groups + 1
            stack.total_of[incumbent] = LANES * (groups - 1) + column - stack.columns[groups - 1]
    if groups == 0:
        return
    if len(bounds) == 1:
        stack.totals[0] = _bound(diagram, table, stack, frame, child, stack.columns[0])
    else:
        _bound_groups(diagram, table, stack, frame, child, groups)
    most = MAX_COUNT
    if by_count.unit:
        most = _bound(
            diagram, by_count, stack, frame, child, _column(by_count, frame.variable - 1, additions_left)
        )
    for incumbent in range(len(bounds)):
        if bounds[incumbent] != CLOSED:
            bounds[incumbent] = min(bounds[incumbent], stack.totals[stack.total_of[incumbent]], most)


@inlined
def _better_child(stack: Stack, depth: int) -> int:
    votes = 0
    for incumbent in range(stack.bounds.shape[2]):
        votes += np.sign(stack.bounds[depth, TAKE, incumbent] - stack.bounds[depth, SKIP, incumbent])
    return TAKE if votes > 0 else SKIP


@inlined
def _close_hopeless(
    diagram: Diagram,
    table: BoundTable,
    constraints: Constraints,
    incumbents: Incumbents,
    stack: Stack,
    depth: int,
) -> bool:
    """Keep an incumbent open if the child in hand may gain more, or as much for less. Is any left?"""
    frame = stack.frames[depth]
    bounds, spent = (
        stack.bounds[depth, frame.choice],
        frame.spent + frame.choice * constraints.prices[frame.variable],
    )
    any_open, last_column, cheaper_bound = False, -1, 0
    for incumbent in range(len(bounds)):
        if bounds[incumbent] == incumbents.gains[incumbent] and spent < incumbents.costs[incumbent]:
            column = _column(table, frame.variable - 1, incumbents.costs[incumbent] - 1 - spent)
            if column != last_column:
                last_column, cheaper_bound = (
                    column,
                    _bound(diagram, table, stack, frame, frame.choice, column),
                )
            if cheaper_bound < incumbents.gains[incumbent]:
                bounds[incumbent] = CLOSED
        elif bounds[incumbent] <= incumbents.gains[incumbent]:
            bounds[incumbent] = CLOSED
        any_open |= bounds[incumbent] != CLOSED
    return any_open


@inlined
def _trapped_in_listed_set(constraints: Constraints, stack: Stack, depth: int, budget: int) -> bool:
    """Whether all that the path to this frame can still become lies within a listed set."""
    frame = stack.frames[depth]
    for listed in range(len(constraints.listed)):
        trapped = frame.variable < 0 or constraints.escapes[listed, frame.variable] > budget - frame.spent
        for above in stack.frames[1:depth]:
            trapped &= above.choice == SKIP or constraints.listed[listed, above.variable] == 1
        if trapped:
            return True
    return False


@inlined
def _reach(diagram: Diagram, stack: Stack, start: int, end: int, node: Any, ways: int) -> tuple[int, int]:
    """Add ways to a node of the state in start:end. Returns the new end, and the value if it is a terminal.

    `places` is never cleared: a place counts only if the node is really there.
    """
    if node < len(diagram.weights):
        return end, ways * diagram.weights[node]
    place = stack.places[node]
    if start <= place < end and stack.nodes[place] == node:
        stack.ways[place] += ways
        return end, 0
    stack.places[node], stack.nodes[np.uint64(end)], stack.ways[np.uint64(end)] = end, node, ways
    return end + 1, 0


@inlined
def _descend(diagram: Diagram, constraints: Constraints, stack: Stack, depth: int) -> None:
    """Push the child in hand."""
    frame, child = stack.frames[depth], stack.frames[depth + 1]
    start, end, settled, taking = frame.end, frame.end, frame.settled, frame.choice == TAKE
    deciding, highest = diagram.starts[frame.variable], np.uint32(0)
    for entry in range(np.uint64(frame.start), np.uint64(frame.end)):
        node, ways = stack.nodes[entry], stack.ways[entry]
        if node >= deciding:
            if taking:
                end, value = _reach(diagram, stack, start, end, diagram.edges[node, HI], ways)
                settled, highest = settled + value, max(highest, diagram.edges[node, HI])
            node = diagram.edges[node, LO]
        end, value = _reach(diagram, stack, start, end, node, ways)
        settled, highest = settled + value, max(highest, node)
    child.start, child.end, child.settled, child.tried, child.variable = (
        start,
        end,
        settled,
        -1,
        frame.variable,
    )
    while child.variable >= 0 and highest < diagram.starts[child.variable]:
        child.variable -= 1
    child.spent = frame.spent + frame.choice * max(constraints.prices[frame.variable], 0)
    child.added = frame.added + frame.choice * constraints.counted[frame.variable]
    stack.cursor[0].depth += 1
    stack.cursor[0].work += 2 * (frame.end - frame.start)


@inlined
def _reach_leaf(constraints: Constraints, incumbents: Incumbents, stack: Stack, depth: int) -> None:
    """Record the path's set wherever it is better."""
    frame, gain = stack.frames[depth], stack.frames[depth].settled
    for variable in range(len(stack.path)):
        stack.path[variable] = constraints.start[variable]
    for above in stack.frames[1:depth]:
        stack.path[above.variable] = above.choice
    for incumbent in range(len(incumbents.budgets)):
        better = gain > incumbents.gains[incumbent] or (
            gain == incumbents.gains[incumbent] and frame.spent < incumbents.costs[incumbent]
        )
        if better and frame.spent <= incumbents.budgets[incumbent]:
            incumbents.gains[incumbent], incumbents.costs[incumbent] = gain, frame.spent
            for variable in range(len(stack.path)):
                incumbents.sets[incumbent, variable] = stack.path[variable]


@kernel
def plant(diagram: Diagram, table: BoundTable, incumbents: Incumbents, stack: Stack, spent: int) -> None:
    """Start at the root, which is frame 1. Frame 0 only holds what it inherits: the incumbents' bounds."""
    root, top = len(diagram.edges) - 1, len(diagram.starts) - 2
    stack.frames[0].choice, stack.frames[0].tried = TAKE, 2
    for incumbent in range(len(incumbents.budgets)):
        left, stack.bounds[0, TAKE, incumbent] = incumbents.budgets[incumbent] - spent, CLOSED
        if left >= 0:
            bound = _cell(table, root, _column(table, top, left))
            stack.bounds[0, TAKE, incumbent] = min(incumbents.bounds[incumbent], bound)
    frame = stack.frames[1]
    frame.start, frame.variable, frame.spent, frame.added, frame.tried = 0, top, spent, 0, -1
    frame.end, frame.settled = _reach(diagram, stack, 0, 0, np.uint32(root), 1)
    while frame.variable >= 0 and root < diagram.starts[frame.variable]:
        frame.variable -= 1
    stack.cursor[0].depth = 1


@kernel
def walk(
    diagram: Diagram,
    table: BoundTable,
    by_count: BoundTable,
    constraints: Constraints,
    incumbents: Incumbents,
    stack: Stack,
    work: int,
) -> tuple[int, int]:
    """Go on for `work` state entries. Returns why it stopped, and the tree nodes that it visited.

    `by_count` bounds by the additions left as `table` does by the money; its unit is 0 if they are not capped.
    """
    cursor, visited = stack.cursor[0], 0
    cursor.work = 0
    while cursor.depth > 0:
        depth, frame = cursor.depth, stack.frames[cursor.depth]
        if cursor.work >= work:
            return PAUSED, visited
        if frame.end + 2 * (frame.end - frame.start) > len(stack.nodes):
            return NEEDS_ROOM, visited
        cursor.work += 8 + len(incumbents.budgets) + depth * len(constraints.listed)
        if frame.tried == 2 or (
            frame.tried < 0 and _trapped_in_listed_set(constraints, stack, depth, incumbents.budgets[-1])
        ):
            cursor.depth -= 1
        elif frame.variable < 0:
            cursor.depth -= 1
            _reach_leaf(constraints, incumbents, stack, depth)
        elif constraints.prices[frame.variable] < 0:
            frame.choice, frame.tried = constraints.start[frame.variable], 2
            for incumbent in range(len(incumbents.budgets)):
                stack.bounds[depth, frame.choice, incumbent] = stack.bounds[
                    depth - 1, stack.frames[depth - 1].choice, incumbent
                ]
            _descend(diagram, constraints, stack, depth)
        elif frame.tried < 0:
            for child in range(2):
                _bound_child(diagram, table, by_count, constraints, incumbents, stack, depth, child)
            frame.choice, frame.tried = _better_child(stack, depth), 0
            visited += 1
        else:
            frame.choice ^= frame.tried
            frame.tried += 1
            if _close_hopeless(diagram, table, constraints, incumbents, stack, depth):
                _descend(diagram, constraints, stack, depth)
    return FINISHED, visited
