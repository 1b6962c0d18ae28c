"""The default search: guess, settle what the guess decides, then walk the tree under ever finer bounds.

Every choice between strategies depends on counted work and never on the clock, so a proven answer is
the same every time.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gmfa_core.limits import MAX_COUNT
from gmfa_engine.advising.gains.diagram_gain import DiagramGain
from gmfa_engine.advising.resolving.space import Space
from gmfa_engine.advising.search import tree
from gmfa_engine.advising.search.guess import Guesser
from gmfa_engine.advising.search.part import Part
from gmfa_engine.advising.search.solver import Incumbents, Solver
from gmfa_engine.advising.search.splitting import choices_to_split, decided, split_space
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
_BANDS = 6
# State entries in one slice of the walk: about a millisecond.
_SLICE = 400_000
# A state entry takes about as long as this many cells of a table.
_CELLS_AN_ENTRY = 3
# About how many passes over its diagram a search takes for one budget, and for a curve or alternatives.
_PASSES_FOR_ONE, _PASSES_FOR_MANY = 30, 300


class BoundedSearch(Solver):
    breadth = 64

    def __init__(self, objective: DiagramGain, memory_limit: int) -> None:
        super().__init__(objective, memory_limit)
        self._gain = objective
        # The parts of the whole space, kept with their tables for later runs up to the same budget.
        self._parts: list[Part] = []
        self._parts_budget = -1
        # For each variable, the gain of all the choices but that one.
        self._without: list[int] | None = None
        # The incumbents in hand, and the parts that have yet to finish them.
        self._incumbents: Incumbents | None = None
        self._waiting: list[Part] = []

    def solve(self, incumbents: Incumbents, listed: Sequence[Bytes] = ()) -> Sliced[None]:
        space, unsettled = self.space, len(incumbents.budgets)
        if not space.choices:
            return
        if not listed and incumbents.budgets[0] == space.total and space.max_added == len(space.choices):
            yield from self._take_everything(incumbents)
            return
        # Higher budgets settle more, so go down by bands until one settles nothing.
        band = -(-unsettled // _BANDS)
        while unsettled and not listed and len(self._gain.diagram.edges) > _SMALL_DIAGRAM:
            lowest = max(unsettled - band, 0)
            if not (yield from self._solve_settled(incumbents.between(lowest, unsettled))):
                break
            unsettled = lowest
        if unsettled:
            yield from self._solve_whole(incumbents.between(0, unsettled), listed)

    def tighten(self) -> None:
        if self._incumbents and self._waiting:
            incumbents = self._incumbents
            bounds = [incumbents.gains, *(part.bounds(incumbents) for part in self._waiting)]
            np.minimum(incumbents.bounds, np.max(bounds, axis=0), out=incumbents.bounds)

    def release(self) -> None:
        self._parts, self._parts_budget = [], -1

    def _take_everything(self, incumbents: Incumbents) -> Sliced[None]:
        everything = self.space.everything()
        gain = yield from self._gain.value(everything)
        incumbents.offer(everything, gain, self.space.total)
        useful = yield from self._gain.trimmed(everything)
        if (incumbents.sets[0] == everything).all():
            incumbents.sets[0], incumbents.costs[0] = useful, self.space.cost(useful)
        incumbents.offer(useful, gain, self.space.cost(useful))
        self.nodes += 1

    def _solve_settled(self, incumbents: Incumbents) -> Sliced[bool]:
        """Buy each attribute without which even all the others gain less than a guess at the lowest budget,
        and search the rest. False, with no search, if there is no such attribute."""
        if self._without is None:
            yield from Guesser(self._gain, incumbents).first_guesses()
            everything = self.space.everything()
            most = self._gain.bound = int((yield from self._gain.value(everything)))
            np.minimum(incumbents.bounds, most, out=incumbents.bounds)
            self._without = (most - (yield from self._gain.marginals(everything))).tolist()
        elif any(self._without[choice] < incumbents.bounds[0] for choice in self.space.choices):
            yield from Guesser(self._gain, incumbents).first_guesses()
        if not (
            needed := [choice for choice in self.space.choices if self._without[choice] < incumbents.gains[0]]
        ):
            return False
        rest = decided(replace(self.space, budget=int(incumbents.budgets[-1])), needed, [])
        if rest.budget < 0 or rest.max_added < 0:
            return True  # the incumbents are floors that no set here reaches
        diagram = yield from restrict(self._gain.diagram, rest.prices, rest.budget)
        yield from self._run(
            (yield from self._split(diagram, rest, len(incumbents.budgets) > 1)), incumbents, ()
        )
        return True

    def _solve_whole(self, incumbents: Incumbents, listed: Sequence[Bytes]) -> Sliced[None]:
        budget = int(incumbents.budgets[-1])
        if budget <= self._parts_budget:
            parts = self._parts
        else:
            many = len(incumbents.budgets) > 1 or bool(listed)
            space = self.space if budget == self.space.budget else replace(self.space, budget=budget)
            self._parts = []  # frees their tables first
            parts = yield from self._split(self._gain.diagram, space, many)
            # Those made for one answer are split too little, and bound too coarsely, for more.
            self._parts, self._parts_budget = (parts, budget) if many else ([], -1)
        yield from self._run(parts, incumbents, listed)

    def _run(self, parts: list[Part], incumbents: Incumbents, listed: Sequence[Bytes]) -> Sliced[None]:
        self._incumbents, self._waiting = incumbents, list(parts)
        while self._waiting:
            yield from self._prove(self._waiting[0], incumbents, listed)
            del self._waiting[0]

    def _split(self, diagram: Diagram, space: Space, many: bool) -> Sliced[list[Part]]:
        """A part for each part, the most promising first."""
        if not (lowest := choices_to_split(diagram, space, _PASSES_FOR_MANY if many else _PASSES_FOR_ONE)):
            return [Part(diagram, space, self._gain.bound, self.memory_limit)]
        parts, spaces = [], list(split_space(space, lowest))
        for piece in spaces:
            folded = yield from restrict(diagram, piece.prices, piece.budget)
            most = int((yield from node_values(folded, piece.everything()))[-1])
            parts.append(Part(folded, piece, most, self.memory_limit // len(spaces)))
        return sorted(parts, key=lambda part: -part.bound)

    def _prove(self, part: Part, incumbents: Incumbents, listed: Sequence[Bytes]) -> Sliced[None]:
        if not part.may_improve(incumbents):
            return
        nodes = len(part.diagram.edges)
        if not part.width:
            columns = (32 if nodes > _HUGE_DIAGRAM else 64) * (1 if len(incumbents.budgets) == 1 else 2)
            yield from part.build(max(columns, min(_FIRST_TABLE_CELLS // nodes, 256)), _likely(incumbents))
        while True:
            # Like renting skis: walk on for as long as a finer table would take, then pay for it.
            finer = min(part.width * _WIDENING, part.widest)
            allowance = (
                part.cells * finer // part.width // _CELLS_AN_ENTRY + 1 if finer > part.width else MAX_COUNT
            )
            if (yield from self._walk(part, incumbents, listed, allowance)):
                return
            self.tighten()
            yield from part.build(finer, _likely(incumbents))

    def _walk(
        self, part: Part, incumbents: Incumbents, listed: Sequence[Bytes], allowance: int
    ) -> Sliced[bool]:
        """False if the allowance of work ran out first."""
        part.begin(incumbents, listed)
        # A long walk gives a part of its time to better guesses: a tenth for one budget, and one sweep for many.
        guess_work = len(self._gain.diagram.edges) + 30_000
        one_budget, worked = len(incumbents.budgets) == 1, 0
        guess_at = (
            MAX_COUNT if listed else guess_work * (30 if one_budget else len(incumbents.budgets) // 4 + 1)
        )
        while worked < allowance:
            status, visited = part.walk(min(allowance, _SLICE))
            self.nodes += visited
            if status == tree.FINISHED:
                return True
            if status == tree.CANDIDATE:
                members = part.stack.path.copy()
                yield from self.offer_unlisted(
                    incumbents, members, (yield from self._gain.value(members)), listed
                )
            worked += _SLICE * (status == tree.PAUSED)
            if worked >= guess_at:
                guesser = Guesser(self._gain, incumbents)
                yield from guesser.kick(seed=self.nodes) if one_budget else guesser.sweep()
                guess_at = worked + 30 * guess_work if one_budget else MAX_COUNT
            yield
        return False


def _likely(incumbents: Incumbents) -> Bytes:
    members: Bytes = incumbents.sets[len(incumbents.sets) // 2]
    return members
