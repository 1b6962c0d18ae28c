"""The default search: guess, settle what the guess decides, then walk the tree under ever finer bounds.

Every choice between strategies depends on counted work and never on the clock, so a proven answer is
the same every time.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gmfa_core.limits import MAX_COUNT
from gmfa_engine.asking.space import Space
from gmfa_engine.compiling.arrays import Bytes
from gmfa_engine.diagrams.diagram import Diagram, node_values
from gmfa_engine.diagrams.restriction import restrict
from gmfa_engine.gains.diagram_gain import DiagramGain
from gmfa_engine.search import tree
from gmfa_engine.search.goals import Goals, Solver
from gmfa_engine.search.guess import Guesser
from gmfa_engine.search.parts import choices_to_split, decided, parts
from gmfa_engine.search.walker import Walker
from gmfa_engine.slices import Sliced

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
        self._walkers: list[Walker] = []
        self._walkers_budget = -1
        # For each level, the gain of all the choices but that one.
        self._without: list[int] | None = None
        # The goals in hand, and the walkers that have yet to finish them.
        self._goals: Goals | None = None
        self._waiting: list[Walker] = []

    def solve(self, goals: Goals, listed: Sequence[Bytes] = ()) -> Sliced[None]:
        space, unsettled = self.space, len(goals.budgets)
        if not space.choices:
            return
        if not listed and goals.budgets[0] == space.total and space.max_added == len(space.choices):
            yield from self._take_everything(goals)
            return
        # Higher budgets settle more, so go down by bands until one settles nothing.
        band = -(-unsettled // _BANDS)
        while unsettled and not listed and len(self._gain.diagram.edges) > _SMALL_DIAGRAM:
            lowest = max(unsettled - band, 0)
            if not (yield from self._solve_settled(goals.between(lowest, unsettled))):
                break
            unsettled = lowest
        if unsettled:
            yield from self._solve_whole(goals.between(0, unsettled), listed)

    def tighten(self) -> None:
        if self._goals and self._waiting:
            goals = self._goals
            bounds = [goals.gains, *(walker.bounds(goals) for walker in self._waiting)]
            np.minimum(goals.ceilings, np.max(bounds, axis=0), out=goals.ceilings)

    def _take_everything(self, goals: Goals) -> Sliced[None]:
        everything = self.space.everything()
        gain = yield from self._gain.value(everything)
        goals.offer(everything, gain, self.space.total)
        useful = yield from self._gain.trimmed(everything)
        goals.sets[0], goals.costs[0] = useful, self.space.cost(useful)
        self.nodes += 1

    def _solve_settled(self, goals: Goals) -> Sliced[bool]:
        """Buy each attribute without which even all the others gain less than a guess at the lowest budget,
        and search the rest. False, with no search, if there is no such attribute."""
        if self._without is None:
            yield from Guesser(self._gain, goals).first_guesses()
            everything = self.space.everything()
            most = self._gain.ceiling = int((yield from self._gain.value(everything)))
            np.minimum(goals.ceilings, most, out=goals.ceilings)
            self._without = (most - (yield from self._gain.marginals(everything))).tolist()
        elif any(self._without[choice] < goals.ceilings[0] for choice in self.space.choices):
            yield from Guesser(self._gain, goals).first_guesses()
        if not (
            needed := [choice for choice in self.space.choices if self._without[choice] < goals.gains[0]]
        ):
            return False
        rest = decided(replace(self.space, budget=int(goals.budgets[-1])), needed, [])
        diagram = yield from restrict(self._gain.diagram, rest.prices, rest.budget)
        yield from self._run((yield from self._split(diagram, rest, len(goals.budgets) > 1)), goals, ())
        return True

    def _solve_whole(self, goals: Goals, listed: Sequence[Bytes]) -> Sliced[None]:
        budget = int(goals.budgets[-1])
        if budget <= self._walkers_budget:
            walkers = self._walkers
        else:
            many = len(goals.budgets) > 1 or bool(listed)
            space = self.space if budget == self.space.budget else replace(self.space, budget=budget)
            self._walkers = []  # frees their tables first
            walkers = yield from self._split(self._gain.diagram, space, many)
            # Those made for one answer are split too little, and bound too coarsely, for more.
            self._walkers, self._walkers_budget = (walkers, budget) if many else ([], -1)
        yield from self._run(walkers, goals, listed)

    def _run(self, walkers: list[Walker], goals: Goals, listed: Sequence[Bytes]) -> Sliced[None]:
        self._goals, self._waiting = goals, list(walkers)
        while self._waiting:
            yield from self._prove(self._waiting[0], goals, listed)
            del self._waiting[0]

    def _split(self, diagram: Diagram, space: Space, many: bool) -> Sliced[list[Walker]]:
        """A walker for each part, the most promising first."""
        if not (lowest := choices_to_split(diagram, space, _PASSES_FOR_MANY if many else _PASSES_FOR_ONE)):
            return [Walker(diagram, space, self._gain.ceiling, self.memory_limit)]
        walkers, spaces = [], list(parts(space, lowest))
        for part in spaces:
            folded = yield from restrict(diagram, part.prices, part.budget)
            most = int((yield from node_values(folded, part.everything()))[-1])
            walkers.append(Walker(folded, part, most, self.memory_limit // len(spaces)))
        return sorted(walkers, key=lambda walker: -walker.ceiling)

    def _prove(self, walker: Walker, goals: Goals, listed: Sequence[Bytes]) -> Sliced[None]:
        if not walker.may_improve(goals):
            return
        nodes = len(walker.diagram.edges)
        if not walker.width:
            columns = (32 if nodes > _HUGE_DIAGRAM else 64) * (1 if len(goals.budgets) == 1 else 2)
            yield from walker.build(max(columns, min(_FIRST_TABLE_CELLS // nodes, 256)), _likely(goals))
        while True:
            # Like renting skis: walk on for as long as a finer table would take, then pay for it.
            finer = min(walker.width * _WIDENING, walker.widest)
            allowance = (
                walker.cells * finer // walker.width // _CELLS_AN_ENTRY + 1
                if finer > walker.width
                else MAX_COUNT
            )
            if (yield from self._walk(walker, goals, listed, allowance)):
                return
            self.tighten()
            yield from walker.build(finer, _likely(goals))

    def _walk(self, walker: Walker, goals: Goals, listed: Sequence[Bytes], allowance: int) -> Sliced[bool]:
        """False if the allowance of work ran out first."""
        walker.begin(goals, listed)
        # A long walk gives a part of its time to better guesses: a tenth for one budget, and one sweep for many.
        guess_work = len(self._gain.diagram.edges) + 30_000
        one_budget, worked = len(goals.budgets) == 1, 0
        guess_at = MAX_COUNT if listed else guess_work * (30 if one_budget else len(goals.budgets) // 4 + 1)
        while worked < allowance:
            status, visited = walker.walk(min(allowance, _SLICE))
            self.nodes += visited
            if status == tree.FINISHED:
                return True
            if status == tree.CANDIDATE:
                marks = walker.stack.path.copy()
                yield from self.offer_unlisted(goals, marks, (yield from self._gain.value(marks)), listed)
            worked += _SLICE * (status == tree.PAUSED)
            if worked >= guess_at:
                guesser = Guesser(self._gain, goals)
                yield from guesser.kick(seed=self.nodes) if one_budget else guesser.sweep()
                guess_at = worked + 30 * guess_work if one_budget else MAX_COUNT
            yield
        return False


def _likely(goals: Goals) -> Bytes:
    marks: Bytes = goals.sets[len(goals.sets) // 2]
    return marks
