"""One part of a search, with its bound tables and a stack: all that the tree walk needs, reusable from run to run."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from gmfa_core.limits import MAX_COUNT
from gmfa_engine.advising.resolving.space import Space
from gmfa_engine.advising.search import tree
from gmfa_engine.advising.search.bound_table import BoundTable, build_table
from gmfa_engine.advising.search.solver import Incumbents
from gmfa_engine.advising.search.splitting import choices_to_split, decided, split_space
from gmfa_engine.compiling.arrays import Bytes, Ints, doubled
from gmfa_engine.compiling.intrinsics import LANES
from gmfa_engine.compiling.slices import OutOfMemoryLimitError, Sliced
from gmfa_engine.diagrams.diagram import Diagram, node_values
from gmfa_engine.diagrams.restriction import ABSENT, OWNED, restrict

# The diagram and a deep stack take about this much a node, beside the table.
_BYTES_A_NODE = 56
_MAX_WIDTH = 16_384
_NONE_LISTED = np.empty((0, 0), np.uint8), np.empty((0, 0), np.int64)


class Part:
    """Its `space`, the diagram restricted to that, and a `bound` on its gain."""

    def __init__(self, diagram: Diagram, space: Space, bound: int, memory_limit: int) -> None:
        self.diagram, self.space, self.bound = diagram, space, bound
        # The columns of the tables, 0 before there are any, and the most that they can have.
        self.width, self.widest = 0, min(space.budget + 1, _MAX_WIDTH)
        self.cells = 0
        self._cell: Any = np.uint32 if bound < 2**32 else np.uint64
        self._max_cells = (memory_limit - len(diagram.edges) * _BYTES_A_NODE) // (4 if bound < 2**32 else 8)
        self._tables: tuple[BoundTable, ...] = ()
        self._run: tuple[tree.Constraints, Incumbents] | None = None

    def may_improve(self, incumbents: Incumbents) -> bool:
        rows = zip(incumbents.budgets.tolist(), incumbents.gains.tolist(), strict=True)
        return any(self.space.spent <= budget and self.bound >= gain for budget, gain in rows)

    def size(self) -> int:
        """In bytes."""
        tables = sum(table.cells.nbytes for table in self._tables if table.unit)
        return tables + len(self.diagram.edges) * _BYTES_A_NODE

    def within(self, space: Space) -> "Part | None":
        """The sets that this part shares with a space, if there are any. Its tables come with `borrow`."""
        own, theirs = self.space.prices, space.prices
        if ((own < 0) & (theirs < 0) & (own != theirs)).any():
            return None
        bought, refused = (np.flatnonzero((own == mark) & (theirs >= 0)).tolist() for mark in (OWNED, ABSENT))
        shared = decided(space, bought, refused)
        return Part(self.diagram, shared, self.bound, 0) if shared.max_added >= 0 else None

    def borrow(self, wider: "Part") -> None:
        """Take the tables of the part that this one is within. They still charge for what this one has bought."""
        bought = (wider.space.prices >= 0) & (self.space.prices == OWNED)
        charges = wider.space.prices, wider.space.counted
        self._tables = tuple(
            table._replace(slack=table.slack + np.cumsum(charge * bought, dtype=np.int64))
            for table, charge in zip(wider._tables, charges, strict=True)
        )

    def build(self, width: int, likely: Bytes) -> Sliced[None]:
        """Make the tables. Up to twice the width asked is taken if that does away with rounding."""
        diagram, space, max_cells = self.diagram, self.space, self._max_cells
        self.width = self.widest if space.budget < 2 * width else min(width, self.widest)
        self._tables = ()  # frees the narrower ones first
        by_count = None
        if space.max_added < len(space.choices):
            ones, width = np.where(space.prices < 0, space.prices, space.counted), space.max_added + 1
            by_count = yield from build_table(
                diagram, ones, space.max_added, likely, width, self._cell, max_cells // 2
            )
            max_cells -= len(by_count.cells) if by_count else 0
        build = partial(build_table, diagram, space.prices, space.budget, likely)
        while not (by_cost := (yield from build(self.width, self._cell, max_cells))):
            if self.width <= LANES:
                raise OutOfMemoryLimitError
            self.width = self.widest = max(self.width * 2 // 3, LANES)
        self.cells = len(by_cost.cells)
        self._tables = by_cost, by_count or BoundTable(by_cost.cells, by_cost.rows, 0, by_cost.slack)

    def begin(self, incumbents: Incumbents, listed: Sequence[Bytes]) -> None:
        space, nodes, variables = self.space, len(self.diagram.edges), len(self.space.prices)
        constraints = tree.Constraints(
            space.prices, space.start, space.counted, space.max_added, *_listed(space, listed)
        )
        self._run = constraints, incumbents
        self.stack = tree.new_stack(nodes, variables, len(incumbents.budgets))
        tree.plant(self.diagram, self._tables[0], incumbents, self.stack, space.spent)

    def walk(self, work: int) -> tuple[int, int, int]:
        """Go on for about so much work. Returns a status of `tree`, the tree nodes visited and the work done."""
        assert self._run
        by_cost, by_count = self._tables
        status, visited = tree.walk(self.diagram, by_cost, by_count, *self._run, self.stack, work)
        if status == tree.NEEDS_ROOM:
            self.stack = self.stack._replace(nodes=doubled(self.stack.nodes), ways=doubled(self.stack.ways))
        return status, visited, int(self.stack.cursor["work"][0])

    def bounds(self, incumbents: Incumbents) -> Ints:
        """For each incumbent, the most that the sets which this part has yet to try can gain."""
        if self._run is None or incumbents is not self._run[1]:
            return np.full(len(incumbents.budgets), self.bound)
        stack = self.stack
        depth = int(stack.cursor["depth"][0])
        untried = [stack.bounds[max(depth - 1, 0), stack.frames["choice"][max(depth - 1, 0)]]]
        for above, frame in enumerate(stack.frames[:depth]):
            if frame["tried"] == 1:
                untried.append(stack.bounds[above, 1 - frame["choice"]])
        highest: Ints = np.max(untried, axis=0)
        return highest


def make_parts(
    diagram: Diagram, space: Space, bound: int, passes: int, memory_limit: int
) -> Sliced[list[Part]]:
    """The parts of a space, the most promising first, for a search that takes about so many `passes`."""
    if not (lowest := choices_to_split(diagram, space, passes)):
        return [Part(diagram, space, bound, memory_limit)]
    parts, spaces = [], list(split_space(space, lowest))
    for piece in spaces:
        folded = yield from restrict(diagram, piece.prices, piece.budget)
        most = int((yield from node_values(folded, piece.everything()))[-1])
        parts.append(Part(folded, piece, most, memory_limit // len(spaces)))
    return sorted(parts, key=lambda part: -part.bound)


def _listed(space: Space, listed: Sequence[Bytes]) -> tuple[Bytes, Ints]:
    # A set that lacks one of this part's purchases holds none of its sets.
    listed = [members for members in listed if (members >= space.start).all()]
    if not listed:
        return _NONE_LISTED
    rows = np.array(listed)
    outside = np.where((rows == 0) & (space.prices >= 0), space.prices, MAX_COUNT)
    return rows, np.minimum.accumulate(outside, axis=1)
