"""The default search: guess, settle what the guess decides, then walk the tree under ever finer bounds.

Every choice between strategies depends on counted work and never on the clock, so a proven answer is
the same every time.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from gmfa_engine.arrays import Bytes
from gmfa_engine.diagram import Steps
from gmfa_engine.gains.diagram_gain import DiagramGain
from gmfa_engine.restriction import OWNED, restrict
from gmfa_engine.search import tree
from gmfa_engine.search.goals import Goals, Solver
from gmfa_engine.search.guess import Guesser
from gmfa_engine.search.walker import Walker

# Up to this many nodes, a fine table costs less than guessing would.
_SMALL_DIAGRAM = 2_000
_FIRST_TABLE_CELLS = 128 * _SMALL_DIAGRAM
# Past this many nodes, the first table has half the columns.
_HUGE_DIAGRAM = 1_000_000
_WIDENING = 8
# State entries in one slice of the walk: about a millisecond.
_SLICE = 400_000
# A state entry takes about as long as this many cells of a table.
_CELLS_AN_ENTRY = 4


class BoundedSearch(Solver):
    breadth = 64

    def __init__(self, objective: DiagramGain, memory_limit: int) -> None:
        super().__init__(objective, memory_limit)
        self._gain = objective
        self._whole: Walker | None = None
        self._walking: Walker | None = None

    def solve(self, goals: Goals, listed: Sequence[Bytes] = ()) -> Steps[None]:
        space, guesser, walker = self.space, None, None
        if not space.choices:
            return
        if len(goals.budgets) == 1 and not listed and self._whole is None:
            if goals.budgets[0] >= space.total and space.max_added == len(space.choices):
                yield from self._take_everything(goals)
                return
            guesser = Guesser(self._gain, goals, int(goals.budgets[0]))
            if len(self._gain.diagram.edges) > _SMALL_DIAGRAM:
                walker = yield from self._guess_and_settle(guesser, goals)
        if walker is None:
            walker = self._whole = self._whole or Walker(
                self._gain.diagram, space, self._gain.ceiling, self.memory_limit
            )
        yield from self._prove(walker, goals, listed, guesser)

    def tighten(self) -> None:
        if self._walking:
            self._walking.tighten()

    def _take_everything(self, goals: Goals) -> Steps[None]:
        gain = yield from self._gain.value(self.space.everything())
        useful = yield from self._gain.trimmed(self.space.everything())
        goals.offer(useful, gain, self.space.cost(useful))
        self.nodes += 1

    def _guess_and_settle(self, guesser: Guesser, goals: Goals) -> Steps[Walker | None]:
        """Buy each attribute without which even all the others together gain less than the guess."""
        space, everything = self.space, self.space.everything()
        yield from guesser.first_guesses()
        most = goals.ceilings[0] = self._gain.ceiling = int((yield from self._gain.value(everything)))
        differences = yield from self._gain.marginals(everything)
        needed = (space.prices >= 0) & (most - differences < goals.gains[0])
        if not needed.any():
            return None
        spent = space.cost(needed.view(np.uint8))
        rest = replace(
            space,
            prices=np.where(needed, OWNED, space.prices),
            start=space.start | needed,
            counted=space.counted & ~needed,
            choices=[choice for choice in space.choices if not needed[choice]],
            budget=int(goals.budgets[0]) - spent,
            max_added=space.max_added - int(np.count_nonzero(space.counted & needed)),
        )
        diagram = yield from restrict(self._gain.diagram, rest.prices, rest.budget)
        return Walker(diagram, rest, most, self.memory_limit, spent)

    def _prove(
        self, walker: Walker, goals: Goals, listed: Sequence[Bytes], guesser: Guesser | None
    ) -> Steps[None]:
        nodes = len(walker.diagram.edges)
        if not walker.width:
            columns = (16 if nodes > _HUGE_DIAGRAM else 32) * (1 if len(goals.budgets) == 1 else 2)
            yield from walker.build(max(columns, min(_FIRST_TABLE_CELLS // nodes, 256)), _likely(goals))
        while True:
            # Like renting skis: walk on for half of what a finer table would cost, then pay for it.
            finer = min(walker.width * _WIDENING, walker.widest)
            allowance = nodes * finer // _CELLS_AN_ENTRY // 2 if finer > walker.width else None
            if (yield from self._walk(walker, goals, listed, guesser, allowance)):
                return
            yield from walker.build(finer, _likely(goals))

    def _walk(
        self,
        walker: Walker,
        goals: Goals,
        listed: Sequence[Bytes],
        guesser: Guesser | None,
        allowance: int | None,
    ) -> Steps[bool]:
        walker.begin(goals, listed)
        self._walking = walker
        # A long walk gives about a tenth of its time to better guesses.
        slices_a_kick = 10 * 3 * (len(self._gain.diagram.edges) + 30_000) / _SLICE
        kicks, work = 0, min(allowance or _SLICE, _SLICE)
        for slices in count(1):
            status, visited = walker.walk(work)
            self.nodes += visited
            if status == tree.FINISHED or (
                allowance is not None and status == tree.PAUSED and slices * work >= allowance
            ):
                break
            if status == tree.CANDIDATE:
                marks = walker.stack.path.copy()
                yield from self.offer_unlisted(goals, marks, (yield from self._gain.value(marks)), listed)
            elif guesser and slices > (kicks + 1) * slices_a_kick:
                kicks += 1
                yield from guesser.kick()
            yield
        if status != tree.FINISHED:
            walker.tighten()
        self._walking = None
        return status == tree.FINISHED


def _likely(goals: Goals) -> Bytes:
    marks: Bytes = goals.sets[len(goals.sets) // 2]
    return marks
