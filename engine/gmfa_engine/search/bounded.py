"""The default search: guess, settle what the guess decides, then walk the tree under ever finer bounds.

Every choice between strategies depends on counted work and never on the clock, so a proven answer is
the same every time.
"""

from collections.abc import Sequence

import numpy as np

from gmfa_core.limits import MAX_COUNT
from gmfa_engine.arrays import Bytes
from gmfa_engine.diagram import Diagram, Steps, node_values
from gmfa_engine.gains.diagram_gain import DiagramGain
from gmfa_engine.restriction import restrict
from gmfa_engine.search import tree
from gmfa_engine.search.goals import Goals, Solver
from gmfa_engine.search.guess import Guesser
from gmfa_engine.search.parts import choices_to_split, decided, parts
from gmfa_engine.search.walker import Walker
from gmfa_engine.space import Space

# Up to this many nodes, a fine table costs less than guessing would.
_SMALL_DIAGRAM = 2_000
_FIRST_TABLE_CELLS = 128 * _SMALL_DIAGRAM
# Past this many nodes, the first table has half the columns.
_HUGE_DIAGRAM = 1_000_000
_WIDENING = 4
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
        self._guesser: Guesser | None = None
        # The parts of the whole space, kept with their tables for later runs.
        self._walkers: list[Walker] = []
        # The goals in hand, and the walkers that have yet to finish them.
        self._goals: Goals | None = None
        self._waiting: list[Walker] = []

    def solve(self, goals: Goals, listed: Sequence[Bytes] = ()) -> Steps[None]:
        space, diagram, walkers = self.space, self._gain.diagram, None
        if not space.choices:
            return
        first_run = self._goals is None and goals.budgets[0] == space.budget
        self._goals, self._guesser = goals, Guesser(self._gain, goals) if first_run else None
        if first_run and space.budget == space.total and space.max_added == len(space.choices):
            yield from self._take_everything(goals)
            return
        if self._guesser and len(diagram.edges) > _SMALL_DIAGRAM:
            yield from self._guesser.first_guesses()
            if needed := (yield from self._needed_choices(goals)):
                space = decided(space, needed, [])
                diagram = yield from restrict(diagram, space.prices, space.budget)
            walkers = yield from self._split(diagram, space, _PASSES_FOR_ONE)
        elif not self._walkers:
            self._walkers = yield from self._split(
                diagram, space, _PASSES_FOR_ONE if first_run else _PASSES_FOR_MANY
            )
        self._waiting = list(self._walkers if walkers is None else walkers)
        while self._waiting:
            yield from self._prove(self._waiting[0], goals, listed)
            del self._waiting[0]

    def tighten(self) -> None:
        if self._goals and self._waiting:
            goals = self._goals
            bounds = [goals.gains, *(walker.bounds(goals) for walker in self._waiting)]
            np.minimum(goals.ceilings, np.max(bounds, axis=0), out=goals.ceilings)

    def _take_everything(self, goals: Goals) -> Steps[None]:
        everything = self.space.everything()
        gain = yield from self._gain.value(everything)
        goals.offer(everything, gain, self.space.total)
        useful = yield from self._gain.trimmed(everything)
        goals.sets[0], goals.costs[0] = useful, self.space.cost(useful)
        self.nodes += 1

    def _needed_choices(self, goals: Goals) -> Steps[list[int]]:
        """Those without which even all the others together gain less than the best set so far."""
        everything = self.space.everything()
        most = goals.ceilings[0] = self._gain.ceiling = int((yield from self._gain.value(everything)))
        losses = (yield from self._gain.marginals(everything)).tolist()
        return [choice for choice in self.space.choices if most - losses[choice] < goals.gains[0]]

    def _split(self, diagram: Diagram, space: Space, passes: int) -> Steps[list[Walker]]:
        """A walker for each part, the most promising first."""
        if not (lowest := choices_to_split(diagram, space, passes)):
            return [Walker(diagram, space, self._gain.ceiling, self.memory_limit)]
        walkers, spaces = [], list(parts(space, lowest))
        for part in spaces:
            folded = yield from restrict(diagram, part.prices, part.budget)
            most = int((yield from node_values(folded, part.everything()))[-1])
            walkers.append(Walker(folded, part, most, self.memory_limit // len(spaces)))
        return sorted(walkers, key=lambda walker: -walker.ceiling)

    def _prove(self, walker: Walker, goals: Goals, listed: Sequence[Bytes]) -> Steps[None]:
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

    def _walk(self, walker: Walker, goals: Goals, listed: Sequence[Bytes], allowance: int) -> Steps[bool]:
        """False if the allowance of work ran out first."""
        walker.begin(goals, listed)
        # A long walk gives about a tenth of its time to better guesses.
        between_kicks = 30 * (len(self._gain.diagram.edges) + 30_000)
        worked, next_kick = 0, between_kicks
        while worked < allowance:
            status, visited = walker.walk(min(allowance, _SLICE))
            self.nodes += visited
            if status == tree.FINISHED:
                return True
            if status == tree.CANDIDATE:
                marks = walker.stack.path.copy()
                yield from self.offer_unlisted(goals, marks, (yield from self._gain.value(marks)), listed)
            worked += _SLICE * (status == tree.PAUSED)
            if self._guesser and worked >= next_kick:
                next_kick += between_kicks
                yield from self._guesser.kick()
            yield
        return False


def _likely(goals: Goals) -> Bytes:
    marks: Bytes = goals.sets[len(goals.sets) // 2]
    return marks
