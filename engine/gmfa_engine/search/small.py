"""The bounded search of a small diagram, from its restriction to its reasons, in one call of one kernel.

On such a diagram bounded.py spends its time between its kernels and not in them. This is its first round, with
the same table and the same walk, so both find the same set. What one round does not settle is left to it.
"""

import threading
from functools import cache
from typing import NamedTuple

import numpy as np

from gmfa_engine.compiling.arrays import ZERO, Bytes, Ints, frozen
from gmfa_engine.compiling.intrinsics import LANES
from gmfa_engine.compiling.jit import inlined, kernel, unchecked
from gmfa_engine.diagrams.diagram import Diagram, spread_down, sum_up
from gmfa_engine.diagrams.restriction import Cutting, restrict_at_once
from gmfa_engine.search import tree
from gmfa_engine.search.goals import Goals, new_goals
from gmfa_engine.search.table import START, Table, build_table_at_once

# Restricting more would be too much to waste on a diagram that then stays large.
_MOST_NODES, _MOST_LEVELS = 10_000, 256
# Up to this many nodes after restriction, bounded.py's first table has this many columns, or up to twice as many.
_MOST_LEFT, _COLUMNS = 1_000, 256
_CELLS = _MOST_LEFT * 2 * _COLUMNS + 3 * LANES
# The walk may take a fraction of a slice.
_MOST_WORK = 100_000
# A search with a lower memory limit is bounded.py's, which keeps to any.
_LEAST_MEMORY = 2**22
_UNSETTLED = -1


class Outcome(NamedTuple):
    """`bought` has each chosen level, highest first, with the gain that the set would lose without it."""

    gain_before: int
    gain: int
    cost: int
    visited: int
    bought: list[list[int]]


class _Room(NamedTuple):
    """Arrays for the largest problem, of which each takes the front. `cut` is `cutting`'s result, read-only."""

    prices: Ints
    cutting: Cutting
    cut: Diagram
    shifts: Ints
    table: Table
    rules: tree.Rules
    goals: Goals
    stack: tree.Stack
    values: Ints
    bought: Ints


class _Rooms(threading.local):
    def __init__(self) -> None:
        def ints(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        def marks(*shape: int) -> Bytes:
            return np.zeros(shape, np.uint8)

        levels, prices = _MOST_LEVELS, ints(_MOST_LEVELS)
        cutting = Cutting(
            tolls=ints(levels),
            owned=marks(levels),
            purses=marks(_MOST_NODES),
            renamed=np.empty(_MOST_NODES, np.uint32),
            edges=np.empty((_MOST_NODES + 2, 2), np.uint32),
            starts=ints(levels + 1),
            values=ints(_MOST_NODES),
        )
        self.room = _Room(
            prices=prices,
            cutting=cutting,
            cut=Diagram(frozen(cutting.edges[:]), frozen(cutting.starts[:]), frozen(cutting.values[:])),
            shifts=ints(levels),
            table=Table(np.empty(_CELLS, np.uint32), np.empty((_MOST_LEFT, 2), np.uint32), 0, ints(levels)),
            rules=tree.Rules(prices, cutting.owned, marks(levels), 0, False, marks(0, 0), ints(0, 0)),
            goals=new_goals([0], marks(levels), 0, 0),
            stack=tree.new_stack(_MOST_LEFT, levels, 1),
            values=ints(_MOST_LEFT),
            bought=ints(levels, 2),
        )
        # Every diagram's arrays are contiguous and read-only, like those of `cut`.
        self.search = unchecked(_search, self.room.cut, 0, 0, self.room)


@cache
def _rooms() -> _Rooms:
    """Each thread has its own, as kernels run side by side."""
    return _Rooms()


def is_small(diagram: Diagram, ceiling: int, memory_limit: int) -> bool:
    fits = len(diagram.edges) <= _MOST_NODES and 1 < len(diagram.starts) <= _MOST_LEVELS
    return fits and ceiling < 2**32 and memory_limit >= _LEAST_MEMORY


def search_small(diagram: Diagram, prices: list[int], budget: int, ceiling: int) -> Outcome | None:
    """The proven best set on a diagram that `is_small`, if one round finds it. Every choice must add gain."""
    own = _rooms()
    room = own.room
    room.prices[: len(prices)] = prices
    gain_before, gain, cost, visited, bought = own.search(diagram, budget, ceiling, room)
    if bought == _UNSETTLED:
        return None
    return Outcome(gain_before, gain, cost, visited, room.bought[:bought].tolist())


@inlined
def _gain_of(diagram: Diagram, marks: Bytes, values: Ints) -> int:
    sum_up(diagram.edges, diagram.starts, diagram.weights, marks, values, ZERO, len(marks))
    gain: int = values[len(diagram.edges) - 1]
    return gain


@inlined
def _patience(table: Table, diagram: Diagram, budget: int, width: int) -> int:
    """Never more than bounded.py would walk before it made a finer table, which could break a tie otherwise."""
    if width > budget:
        return _MOST_WORK
    cells: int = LANES * table.rows[len(diagram.edges) - 1, START]
    return min(cells * min(4 * width, budget + 1) // width // 3, _MOST_WORK)


@inlined
def _list_bought(diagram: Diagram, marks: Bytes, room: _Room) -> int:
    ways, losses, nodes, count = room.stack.ways, room.shifts, len(diagram.edges), 0
    _gain_of(diagram, marks, room.values)
    for node in range(nodes):
        ways[node] = node == nodes - 1
    spread_down(diagram.edges, diagram.starts, marks, room.values, ways, losses, ZERO, len(marks))
    for level in range(len(marks) - 1, -1, -1):
        if marks[level] and room.prices[level] >= 0:
            room.bought[count, 0], room.bought[count, 1] = level, losses[level]
            count += 1
    return count


@kernel
def _search(whole: Diagram, budget: int, ceiling: int, room: _Room) -> tuple[int, int, int, int, int]:
    levels, goals, stack = len(whole.starts) - 1, room.goals, room.stack
    prices, owned = room.prices[:levels], room.cutting.owned[:levels]
    nodes, terminals = restrict_at_once(whole, prices, budget, room.cutting)
    if nodes > _MOST_LEFT:
        return 0, 0, 0, 0, _UNSETTLED
    diagram = Diagram(room.cut.edges[:nodes], room.cut.starts[: levels + 1], room.cut.weights[:terminals])

    width = budget + 1 if budget < 2 * _COLUMNS else _COLUMNS
    table = Table(room.table.cells, room.table.rows[:nodes], room.table.unit, room.table.slack[:levels])
    unit = build_table_at_once(diagram, prices, budget, owned, width, room.shifts[:levels], table)
    by_cost, by_count = Table(table.cells, table.rows, unit, table.slack), room.table

    gain_before = _gain_of(diagram, owned, room.values)
    goals.budgets[0], goals.gains[0], goals.costs[0], goals.ceilings[0] = budget, gain_before, 0, ceiling
    for level in range(levels):
        goals.sets[0, level] = owned[level]
    tree.plant(diagram, by_cost, goals, stack, ZERO)
    work = _patience(by_cost, diagram, budget, width)
    status, visited = tree.walk(diagram, by_cost, by_count, room.rules, goals, stack, work)
    if status != tree.FINISHED:
        return 0, 0, 0, 0, _UNSETTLED
    bought = _list_bought(diagram, goals.sets[0, :levels], room)
    return gain_before, goals.gains[0], goals.costs[0], visited, bought
