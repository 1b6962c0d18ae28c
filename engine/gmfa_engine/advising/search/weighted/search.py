"""Guesses and walks for one budget after another.

Every choice between strategies depends on counted work and never on the clock, so a proven answer is
the same every time.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gmfa_core.limits import MAX_COUNT
from gmfa_engine.advising.gains.demand_supply import DemandOverSupply
from gmfa_engine.advising.gains.objective import Value
from gmfa_engine.advising.gains.weighted import WeightedGain
from gmfa_engine.advising.search.solver import Incumbents, Solver
from gmfa_engine.advising.search.weighted import shaking, walk
from gmfa_engine.advising.search.weighted.knapsack import best_purchase
from gmfa_engine.advising.search.weighted.problem import make_problem
from gmfa_engine.advising.search.weighted.stack import BOUGHT, new_stack
from gmfa_engine.compiling.arrays import Bytes, Words
from gmfa_engine.compiling.slices import OutOfMemoryLimitError, Sliced, finish

# Work in one slice: about a millisecond.
_SLICE = 400_000
# After so many slices a walk is long, and gives way to stages or to the plain knapsack.
_LONG, _LONG_IF_PLAIN = 50, 3
# Each stage closes this part of the gap between the bound and the best set, until it is a narrow one.
_STAGES, _STAGE, _NARROW_GAP = 10, 0.4, 0.005


class CreditSearch(Solver):
    """For weighted sets. Its walks count in weight over supply, and here the supply is always 1."""

    def __init__(self, objective: WeightedGain | DemandOverSupply, memory_limit: int) -> None:
        super().__init__(objective, memory_limit)
        self._choices = np.array(self.space.choices, np.int64)
        problem = self._problem = make_problem(objective.family, objective.weights, self.space)
        self._columns, self._offering = self._supply()
        self._stack, self._basket = new_stack(problem, len(self._offering)), shaking.full_basket(problem)
        self._plain = (
            len(problem.lacks) == len(problem.weights)
            and problem.max_added >= len(self._choices)
            and not len(self._offering)
        )
        # The incumbent whose walk is under way.
        self._walking: Incumbents | None = None

    def sketch(self, incumbents: Incumbents) -> Sliced[None]:
        yield from self._first_try(incumbents, ())

    def solve(self, incumbents: Incumbents, listed: Sequence[Bytes] = ()) -> Sliced[None]:
        # Every budget gets a set and a bound before any gets a long walk.
        for incumbent in reversed((yield from self._first_try(incumbents, listed))):
            plain = self._plain and not listed
            if not (yield from self._walk(incumbent, listed, slices=_LONG_IF_PLAIN if plain else _LONG)):
                yield from self._pack(incumbent) if plain else self._walk_by_stages(incumbent, listed)
            self.finished.add(int(incumbent.budgets[0]))

    def tighten(self) -> None:
        if incumbent := self._walking:
            frames, goal = self._stack.frames[: self._stack.cursor["depth"][0] + 1], self._stack.goal[0]
            # The last frame may be a candidate that is yet to be offered.
            waiting = frames["stage"] != walk.DONE
            waiting[-1:] = True
            ratios = [*frames[waiting][["bound", "supply"]].tolist(), goal[["aim", "denominator"]].tolist()]
            bound = self._gain_of(max(Fraction(*ratio) for ratio in ratios))
            incumbent.bounds[0] = min(incumbent.bounds[0].item(), max(bound, incumbent.gains[0].item()))

    def _supply(self) -> tuple[Words, Words]:
        """The listings that offer each choice, and those that offer all that the listing has."""
        return np.empty((len(self._choices), 0), np.uint64), np.empty(0, np.uint64)

    def _gain_of(self, ratio: Fraction) -> Value:
        return int(ratio)

    def _ratio_of(self, gain: Value) -> Fraction:
        return Fraction(gain)

    def _first_try(self, incumbents: Incumbents, listed: Sequence[Bytes]) -> Sliced[list[Incumbents]]:
        """Guess, and walk for one slice. Returns the incumbents for which that is no proof."""
        unproven, above = [], None
        for incumbent in incumbents.each() if self.space.choices else ():
            if above and above.costs[0] <= incumbent.budgets[0]:
                incumbent.offer(above.sets[0], above.gains[0].item(), int(above.costs[0]))
            else:
                yield from self._guess(incumbent, listed)
                if not (yield from self._walk(incumbent, listed, slices=1)):
                    unproven.append(incumbent)
                    continue
                # One that adds nothing may be a floor, and no set.
                above = incumbent if (incumbent.sets[0] != self.space.start).any() else None
            self.finished.add(int(incumbent.budgets[0]))
        return unproven

    def _guess(self, incumbent: Incumbents, listed: Sequence[Bytes]) -> Sliced[None]:
        work = min(20 * len(self._problem.lacks), _SLICE)
        shaking.improve(self._problem, self._basket, self._rows(listed), int(incumbent.budgets[0]), work)
        if self._basket.tally["best_gain"][0] >= 0:
            # With no pause, so that even a search that is stopped at once has this set.
            finish(self._offer(incumbent, self._basket.best, listed))
        yield

    def _rows(self, listed: Sequence[Bytes]) -> Bytes:
        return np.array([members[self._choices] for members in listed], np.uint8).reshape(
            -1, len(self._choices)
        )

    def _pack(self, incumbent: Incumbents) -> Sliced[None]:
        problem, weights = self._problem, np.zeros(len(self._choices), np.int64)
        np.add.at(weights, problem.lacks, problem.weights)
        budget, floor = (
            int(incumbent.budgets[0]),
            (int(incumbent.gains[0]) - problem.base, int(incumbent.costs[0])),
        )
        bought = yield from best_purchase(problem.prices, weights, budget, floor, self.memory_limit)
        if bought is not None:
            yield from self._offer(incumbent, bought, ())

    def _walk_by_stages(self, incumbent: Incumbents, listed: Sequence[Bytes]) -> Sliced[None]:
        """A depth-first walk lowers the bound only near its end. One that aims higher than the best set ends sooner,
        and brings the bound down to its aim."""
        aim = incumbent.bounds[0].item()
        for _ in range(_STAGES):
            if (gap := aim - incumbent.gains[0].item()) <= _NARROW_GAP * aim:
                break
            aim -= _STAGE * gap
            yield from self._walk(incumbent, listed, aim)
            if incumbent.gains[0] >= aim:
                return
        yield from self._walk(incumbent, listed)

    def _walk(
        self, incumbent: Incumbents, listed: Sequence[Bytes], aim: float = 0, slices: int = MAX_COUNT
    ) -> Sliced[bool]:
        """Try every set that could gain as much as `aim`. False if the slices ran out first."""
        if self._stack.own.nbytes > self.memory_limit:
            raise OutOfMemoryLimitError
        rows = self._rows(listed)
        walk.plant(self._problem, self._stack, int(incumbent.budgets[0]), self._offering)
        self._walking, status, paused = incumbent, walk.PAUSED, 0
        while status != walk.FINISHED and paused < slices:
            self._set_goal(incumbent, aim)
            status, visited = walk.walk(self._problem, self._columns, rows, self._stack, _SLICE)
            self.nodes += visited
            paused += status == walk.PAUSED
            if status == walk.CANDIDATE:
                yield from self._offer(incumbent, (self._stack.verdicts == BOUGHT).view(np.uint8), listed)
            elif status == walk.PAUSED and paused % 2 == 0:
                yield from self._guess(incumbent, listed)
            yield
        self.tighten()
        self._walking = None
        return status == walk.FINISHED

    def _set_goal(self, incumbent: Incumbents, aim: float) -> None:
        gain = incumbent.gains[0].item()
        ratio = self._ratio_of(gain)
        # A floor from elsewhere may lie just beneath the ratio, and then a set at any cost beats it.
        cost = MAX_COUNT if self._gain_of(ratio) > gain else incumbent.costs[0]
        self._stack.goal[0] = *ratio.as_integer_ratio(), cost, int(self._ratio_of(aim) * ratio.denominator)

    def _offer(self, incumbent: Incumbents, bought: Bytes, listed: Sequence[Bytes]) -> Sliced[None]:
        members = self.space.start.copy()
        members[self._choices] = bought
        gain = yield from self.objective.value(members)
        if listed:
            yield from self.offer_unlisted(incumbent, members, gain, listed)
        else:
            incumbent.offer(members, gain, self.space.cost(members))


class SupplySearch(CreditSearch):
    """For demand over supply."""

    objective: DemandOverSupply

    def _supply(self) -> tuple[Words, Words]:
        offering = self.objective.offering(self.space.start)
        words = np.flatnonzero(offering) if offering.any() else np.zeros(1, np.int64)
        return np.ascontiguousarray(self.objective.columns[self._choices][:, words]), offering[words]

    def _gain_of(self, ratio: Fraction) -> Value:
        return self.objective.gain_of(ratio)

    def _ratio_of(self, gain: Value) -> Fraction:
        return self.objective.ratio_of(gain)
