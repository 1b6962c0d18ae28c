"""The default search: guess, settle what the guess decides, then walk the tree under ever finer bounds.

Every choice between strategies depends on counted work and never on the clock, so a proven answer is
the same every time.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Self

import numpy as np

from gmfa_core.limits import MAX_COUNT
from gmfa_engine.advising.gains.diagram_gain import DiagramGain
from gmfa_engine.advising.resolving.space import Space
from gmfa_engine.advising.search import tree
from gmfa_engine.advising.search.guess import Guesser
from gmfa_engine.advising.search.part import Part, make_parts
from gmfa_engine.advising.search.shelf import Prepared, Shelf
from gmfa_engine.advising.search.solver import Incumbents, Solver
from gmfa_engine.advising.search.splitting import decided, nodes_once_split
from gmfa_engine.compiling.arrays import Bytes
from gmfa_engine.compiling.slices import Sliced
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
# A guess takes as long as a state entry for each node, and this many more.
_GUESS_OVERHEAD = 30_000
# What new parts take in guesses, beside their tables and one for each part.
_GUESSES_TO_PREPARE = 5
# Parts that must be made anew, as the incumbents have sunk, allow for them to sink by this part more.
_HEADROOM = 16
# About how many passes over its diagram a search takes for one budget, and for a curve or alternatives.
_PASSES_FOR_ONE, _PASSES_FOR_MANY = 30, 300


class BoundedSearch(Solver):
    def __init__(self, objective: DiagramGain, memory_limit: int) -> None:
        super().__init__(objective, memory_limit)
        self._gain, self._guesser = objective, Guesser(objective)
        self._large = nodes_once_split(objective.diagram, self.space, _PASSES_FOR_MANY) > _LARGE_DIAGRAM
        self.breadth, self.nearby = (256, self.space.budget // 20) if self._large else (64, self.space.budget)
        self._shelf = Shelf(memory_limit)
        # In state entries: what a guess takes, and the walks since the last run on parts of its own.
        self._guess_work = len(objective.diagram.edges) + _GUESS_OVERHEAD
        self._worked = 0
        # For each variable, the gain of all the choices but that one.
        self._without: list[int] = []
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
        if (yield from self._solve_on_kept(incumbents, listed)):
            return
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

    def within(self, space: Space) -> Self:
        narrower = super().within(space)
        narrower._shelf = self._shelf
        return narrower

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

    def _solve_on_kept(self, incumbents: Incumbents, listed: Sequence[Bytes]) -> Sliced[bool]:
        """Walk under the tables of an earlier run, if there are any. False if new ones are called for."""
        kept = self._shelf.covering(self.space, incumbents)
        if kept is None or self._suits(kept, incumbents):
            return False
        # Alternatives and curves take many walks, so tables that are made for them pay.
        is_curve = len(incumbents.budgets) > 1 and incumbents.costs.min() >= 0
        if kept.space is self.space and (listed or is_curve):
            return False
        self._shelf.use(kept)
        pairs = [(wider, part) for wider in kept.parts if (part := wider.within(self.space))]
        self._incumbents, self._waiting = incumbents, [part for _, part in pairs]
        for wider, part in pairs:
            if part.may_improve(incumbents):
                if not wider.width:
                    likely = self._guesser.recall(incumbents, listed)
                    yield from wider.build(_first_width(wider, incumbents), likely)
                part.borrow(wider)
                if not (yield from self._walk_on_kept(kept, part, incumbents, listed)):
                    self.tighten()
                    break
            del self._waiting[0]
        return self._end_run(incumbents)

    def _walk_on_kept(
        self, kept: Prepared, part: Part, incumbents: Incumbents, listed: Sequence[Bytes]
    ) -> Sliced[bool]:
        """Such walks may take half the time of new parts between them, as those would serve the next runs too."""
        part.begin(incumbents, listed)
        # Many walks end sooner than a guess would.
        if (yield from self._walk(part, incumbents, listed, self._guess_work // 4)):
            return True
        yield from self._guess(incumbents, listed)
        renewal = kept.cells() // _CELLS_AN_ENTRY + (_GUESSES_TO_PREPARE + len(kept.parts)) * self._guess_work
        return (yield from self._walk(part, incumbents, listed, renewal // 2 - self._worked))

    def _suits(self, kept: Prepared, band: Incumbents) -> bool:
        """Whether new parts would be no better."""
        return kept.space is self.space and kept.lowest is not None and kept.lowest <= band.budgets[0]

    def _end_run(self, band: Incumbents) -> bool:
        """Returns whether no part was left unfinished."""
        if finished := not self._waiting:
            self.finished.update(band.budgets.tolist())
            np.minimum(band.bounds, band.gains, out=band.bounds)
        self._incumbents, self._waiting = None, []
        return finished

    def _bands(self, incumbents: Incumbents) -> list[Incumbents]:
        """Budgets that are near enough to share a table and most of a walk."""
        budgets, firsts = incumbents.budgets.tolist(), [0]
        for index, budget in enumerate(budgets):
            if budget - budgets[firsts[-1]] > self.nearby:
                firsts.append(index)
        return [incumbents.between(first, end) for first, end in pairwise([*firsts, len(budgets)])]

    def _guess(self, band: Incumbents, listed: Sequence[Bytes]) -> Sliced[None]:
        yield from self._guesser.near_listed(band, listed) if listed else self._climb(band)
        self._guesser.recall(band, listed)

    def _climb(self, band: Incumbents) -> Sliced[None]:
        for budget in sorted({int(band.budgets[0]), int(band.budgets[-1])}):
            yield from self._guesser.climb(band, budget)

    def _solve_band(self, band: Incumbents, listed: Sequence[Bytes], tables: range) -> Sliced[bool]:
        """`tables` counts the widenings that may be tried. False if they were not enough."""
        many, needed = len(band.budgets) > 1 or bool(listed), []
        if self._large or (not many and len(self._gain.diagram.edges) > _SMALL_DIAGRAM):
            yield from self._guess(band, listed)
            needed = yield from self._needed(band)
            if self._large and not needed and not many and band.budgets[0] == self.space.budget:
                yield from self._guesser.wander(band, int(band.budgets[0]), _FIRST_WANDER)
        parts = yield from self._parts(band, needed, many)
        self._incumbents, self._waiting = band, list(parts)
        while self._waiting and (yield from self._prove(self._waiting[0], band, listed, tables)):
            del self._waiting[0]
        self._worked = 0
        return self._end_run(band)

    def _needed(self, band: Incumbents) -> Sliced[list[int]]:
        """The choices without which even all the others gain less than every incumbent."""
        if not self._without:
            everything = self.space.everything()
            most = self._gain.bound = int((yield from self._gain.value(everything)))
            np.minimum(band.bounds, most, out=band.bounds)
            self._without = (most - (yield from self._gain.marginals(everything))).tolist()
        least = int(band.gains.min())
        if self._shelf.spanning(self.space, band):
            least -= least // _HEADROOM
        return [choice for choice in self.space.choices if self._without[choice] < least]

    def _parts(self, band: Incumbents, needed: list[int], many: bool) -> Sliced[list[Part]]:
        if (kept := self._shelf.covering(self.space, band)) and self._suits(kept, band):
            self._shelf.use(kept)
            return kept.parts
        del kept  # or its tables would outlast their place on the shelf
        highest = self.space.budget if many and not self._large else int(band.budgets[-1])
        self._shelf.make_room(self.space, highest)
        rest, diagram = decided(replace(self.space, budget=highest), needed, []), self._gain.diagram
        if rest.budget < 0 or rest.max_added < 0:
            return []  # the incumbents are floors that no set here reaches
        if needed:
            diagram = yield from restrict(diagram, rest.prices, rest.budget)
        passes = _PASSES_FOR_MANY if many else _PASSES_FOR_ONE
        parts = yield from make_parts(diagram, rest, self._gain.bound, passes, self._shelf.room)
        left_out = max((self._without[choice] for choice in needed), default=-1)
        # Those made for one answer are split too little, and bound too coarsely, for more.
        self._shelf.use(
            Prepared(parts, self.space, highest, left_out, highest - self.nearby if many else None)
        )
        return parts

    def _prove(self, part: Part, band: Incumbents, listed: Sequence[Bytes], tables: range) -> Sliced[bool]:
        if not part.may_improve(band):
            return True
        width = _first_width(part, band) * _WIDENING**tables.start
        for _ in tables:
            if part.width < min(width, part.widest):
                yield from part.build(width, self._guesser.recall(band, listed))
            # Like renting skis: walk on for as long as a finer table would take, then pay for it.
            width = min(part.width * _WIDENING, part.widest)
            allowance = (
                part.cells * width // part.width // _CELLS_AN_ENTRY + 1 if width > part.width else MAX_COUNT
            )
            part.begin(band, listed)
            if (yield from self._walk(part, band, listed, allowance)):
                return True
            self.tighten()
        return False

    def _walk(
        self, part: Part, incumbents: Incumbents, listed: Sequence[Bytes], allowance: int
    ) -> Sliced[bool]:
        """Go on with a walk that has begun. False if the allowance of work ran out first."""
        end = self._worked + allowance
        # A long walk gives a tenth of its time to better guesses.
        guess_at = MAX_COUNT if listed else self._worked + 30 * self._guess_work
        while self._worked < end:
            status, visited, work = part.walk(min(allowance, _SLICE))
            self.nodes, self._worked = self.nodes + visited, self._worked + work
            if status == tree.FINISHED:
                return True
            if self._worked >= guess_at:
                budget = incumbents.budgets[self.nodes % len(incumbents.budgets)]
                yield from self._guesser.wander(incumbents, int(budget), 3)
                guess_at = self._worked + 30 * self._guess_work
            yield
        return False


def _first_width(part: Part, band: Incumbents) -> int:
    nodes = len(part.diagram.edges)
    columns = (32 if nodes > _HUGE_DIAGRAM else 64) * (1 if len(band.budgets) == 1 else 2)
    return max(columns, min(_FIRST_TABLE_CELLS // nodes, 256))
