"""The default search: guess, settle what the guess decides, then walk the tree under ever finer bounds.

Every choice between strategies depends on counted work and never on the clock, so a proven answer is
the same every time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gmfa_core.limits import MAX_COUNT
from gmfa_engine.advising.gains.diagram_gain import DiagramGain
from gmfa_engine.advising.resolving.space import Space
from gmfa_engine.advising.search import tree
from gmfa_engine.advising.search.guess import Guesser
from gmfa_engine.advising.search.part import Part
from gmfa_engine.advising.search.solver import Incumbents, Solver
from gmfa_engine.advising.search.splitting import choices_to_split, decided, nodes_once_split, split_space
from gmfa_engine.compiling.arrays import Bytes
from gmfa_engine.compiling.slices import Sliced
from gmfa_engine.diagrams.diagram import Diagram, node_values
from gmfa_engine.diagrams.restriction import restrict

# Up to this many nodes, a fine table costs less than guessing would.
_SMALL_DIAGRAM = 2_000
_FIRST_TABLE_CELLS = 128 * _SMALL_DIAGRAM
# Past this many nodes, the first table has half the columns.
_HUGE_DIAGRAM = 1_000_000
_WIDENING = 4
# From this many nodes, once split, a table for each band of budgets is quicker than one walk for all.
_LARGE_DIAGRAM = 70_000
# Guesses beyond the first climb, before a large table: about half of its time.
_FIRST_WANDER = 4
# State entries in one slice of the walk: about a millisecond.
_SLICE = 400_000
# A state entry takes about as long as this many cells of a table.
_CELLS_AN_ENTRY = 3
# About how many passes over its diagram a search takes for one budget, and for a curve or alternatives.
_PASSES_FOR_ONE, _PASSES_FOR_MANY = 30, 300


@dataclass(frozen=True, slots=True)
class _Prepared:
    """Parts, with their tables, for budgets from `lowest` to `highest` and sets that have all of `bought`."""

    parts: list[Part]
    lowest: int
    highest: int
    bought: list[int]


class BoundedSearch(Solver):
    def __init__(self, objective: DiagramGain, memory_limit: int) -> None:
        super().__init__(objective, memory_limit)
        self._gain, self._guesser = objective, Guesser(objective)
        self._large = nodes_once_split(objective.diagram, self.space, _PASSES_FOR_MANY) > _LARGE_DIAGRAM
        self.breadth, self.nearby = (256, self.space.budget // 20) if self._large else (64, self.space.budget)
        self._prepared: _Prepared | None = None
        # For each variable, the gain of all the choices but that one.
        self._without: list[int] | None = None
        # The incumbents in hand, and the parts that have yet to finish them.
        self._incumbents: Incumbents | None = None
        self._waiting: list[Part] = []

    def prepare(self) -> Sliced[None]:
        if self.space.budget < self.space.total and len(self._gain.diagram.edges) > _SMALL_DIAGRAM:
            yield from self._guesser.begin(self.space.budget)

    def sketch(self, incumbents: Incumbents) -> Sliced[None]:
        if self.space.choices:
            self._guesser.recall(incumbents)
            yield from self._bound_by_doubling(incumbents)
            several = len(incumbents.budgets) > 1
            yield from self._guesser.sweep(incumbents) if several else self._climb(incumbents)

    def solve(self, incumbents: Incumbents, listed: Sequence[Bytes] = ()) -> Sliced[None]:
        space = self.space
        if not space.choices:
            return
        if not listed and incumbents.budgets[0] == space.total and space.max_added == len(space.choices):
            yield from self._take_everything(incumbents)
            return
        self._guesser.recall(incumbents, listed)
        bands = self._bands(incumbents)
        if len(bands) > 1:
            yield from self.sketch(incumbents)
            # Each gets a first table before any gets a finer one, so that a curve that is cut off is even.
            for band in list(bands):
                if (yield from self._solve_band(band, listed, range(1))):
                    bands = [other for other in bands if other is not band]
        for band in bands:
            yield from self._solve_band(band, listed, range(band is not incumbents, MAX_COUNT))

    def tighten(self) -> None:
        if self._incumbents and self._waiting:
            incumbents = self._incumbents
            bounds = [incumbents.gains, *(part.bounds(incumbents) for part in self._waiting)]
            np.minimum(incumbents.bounds, np.max(bounds, axis=0), out=incumbents.bounds)

    def release(self) -> None:
        self._prepared = None

    def _take_everything(self, incumbents: Incumbents) -> Sliced[None]:
        everything = self.space.everything()
        gain = yield from self._gain.value(everything)
        incumbents.offer(everything, gain, self.space.total)
        self.nodes += 1

    def _bound_by_doubling(self, incumbents: Incumbents) -> Sliced[None]:
        """No choice more than doubles the gain."""
        start_gain = yield from self._gain.value(self.space.start)
        affordable = (
            np.sort(self.space.prices[self.space.choices]).cumsum().searchsorted(incumbents.budgets, "right")
        )
        bounds = [min(int(start_gain) << count, self._gain.bound) for count in affordable.tolist()]
        np.minimum(incumbents.bounds, bounds, out=incumbents.bounds)

    def _bands(self, incumbents: Incumbents) -> list[Incumbents]:
        """Budgets that are near enough to share a table and most of a walk."""
        budgets, firsts = incumbents.budgets.tolist(), [0]
        for index, budget in enumerate(budgets):
            if budget - budgets[firsts[-1]] > self.nearby:
                firsts.append(index)
        return [incumbents.between(first, end) for first, end in pairwise([*firsts, len(budgets)])]

    def _climb(self, band: Incumbents) -> Sliced[None]:
        for budget in sorted({int(band.budgets[0]), int(band.budgets[-1])}):
            yield from self._guesser.climb(band, budget)

    def _solve_band(self, band: Incumbents, listed: Sequence[Bytes], tables: range) -> Sliced[bool]:
        """`tables` counts the widenings that may be tried. False if they were not enough."""
        many, needed = len(band.budgets) > 1 or bool(listed), []
        if self._large or (not many and len(self._gain.diagram.edges) > _SMALL_DIAGRAM):
            yield from self._guesser.near_listed(band, listed) if listed else self._climb(band)
            self._guesser.recall(band, listed)
            needed = yield from self._needed(band)
            if self._large and not needed and not many and band.budgets[0] == self.space.budget:
                yield from self._guesser.wander(band, int(band.budgets[0]), _FIRST_WANDER)
        parts = yield from self._parts(band, needed, many)
        self._incumbents, self._waiting, finished = band, list(parts), True
        while self._waiting and (
            finished := (yield from self._prove(self._waiting[0], band, listed, tables))
        ):
            del self._waiting[0]
        if finished:
            self.finished.update(band.budgets.tolist())
            np.minimum(band.bounds, band.gains, out=band.bounds)
        self._incumbents = None
        return finished

    def _needed(self, band: Incumbents) -> Sliced[list[int]]:
        """The choices without which even all the others gain less than every incumbent."""
        if self._without is None:
            everything = self.space.everything()
            most = self._gain.bound = int((yield from self._gain.value(everything)))
            np.minimum(band.bounds, most, out=band.bounds)
            self._without = (most - (yield from self._gain.marginals(everything))).tolist()
        least = band.gains.min()
        return [choice for choice in self.space.choices if self._without[choice] < least]

    def _parts(self, band: Incumbents, needed: list[int], many: bool) -> Sliced[list[Part]]:
        lowest, highest = band.budgets[[0, -1]].tolist()
        kept = self._prepared
        if kept and kept.lowest <= lowest and highest <= kept.highest and set(kept.bought) <= set(needed):
            return kept.parts
        kept = self._prepared = None  # frees their tables first
        if many and not self._large:
            highest = self.space.budget
        rest, diagram = decided(replace(self.space, budget=highest), needed, []), self._gain.diagram
        if rest.budget < 0 or rest.max_added < 0:
            return []  # the incumbents are floors that no set here reaches
        if needed:
            diagram = yield from restrict(diagram, rest.prices, rest.budget)
        parts = yield from self._split(diagram, rest, many)
        # Those made for one answer are split too little, and bound too coarsely, for more.
        if many:
            self._prepared = _Prepared(parts, highest - self.nearby, highest, needed)
        return parts

    def _split(self, diagram: Diagram, space: Space, many: bool) -> Sliced[list[Part]]:
        """The parts of a space, the most promising first."""
        if not (lowest := choices_to_split(diagram, space, _PASSES_FOR_MANY if many else _PASSES_FOR_ONE)):
            return [Part(diagram, space, self._gain.bound, self.memory_limit)]
        parts, spaces = [], list(split_space(space, lowest))
        for piece in spaces:
            folded = yield from restrict(diagram, piece.prices, piece.budget)
            most = int((yield from node_values(folded, piece.everything()))[-1])
            parts.append(Part(folded, piece, most, self.memory_limit // len(spaces)))
        return sorted(parts, key=lambda part: -part.bound)

    def _prove(self, part: Part, band: Incumbents, listed: Sequence[Bytes], tables: range) -> Sliced[bool]:
        if not part.may_improve(band):
            return True
        nodes = len(part.diagram.edges)
        columns = (32 if nodes > _HUGE_DIAGRAM else 64) * (1 if len(band.budgets) == 1 else 2)
        width = max(columns, min(_FIRST_TABLE_CELLS // nodes, 256)) * _WIDENING**tables.start
        for _ in tables:
            if part.width < min(width, part.widest):
                yield from part.build(width, self._guesser.recall(band, listed))
            # Like renting skis: walk on for as long as a finer table would take, then pay for it.
            width = min(part.width * _WIDENING, part.widest)
            allowance = (
                part.cells * width // part.width // _CELLS_AN_ENTRY + 1 if width > part.width else MAX_COUNT
            )
            if (yield from self._walk(part, band, listed, allowance)):
                return True
            self.tighten()
        return False

    def _walk(
        self, part: Part, incumbents: Incumbents, listed: Sequence[Bytes], allowance: int
    ) -> Sliced[bool]:
        """False if the allowance of work ran out first."""
        part.begin(incumbents, listed)
        # A long walk gives a tenth of its time to better guesses.
        guess_work = len(self._gain.diagram.edges) + 30_000
        worked, guess_at = 0, MAX_COUNT if listed else 30 * guess_work
        while worked < allowance:
            status, visited = part.walk(min(allowance, _SLICE))
            self.nodes += visited
            if status == tree.FINISHED:
                return True
            worked += _SLICE * (status == tree.PAUSED)
            if worked >= guess_at:
                budget = incumbents.budgets[self.nodes % len(incumbents.budgets)]
                yield from self._guesser.wander(incumbents, int(budget), 3)
                guess_at = worked + 30 * guess_work
            yield
        return False
