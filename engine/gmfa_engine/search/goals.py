"""What every search works on, and what every search offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gmfa_engine.compiling.arrays import Bytes, Ints
from gmfa_engine.gains.objective import Objective, Value, Values
from gmfa_engine.slices import Sliced


class Goals(NamedTuple):
    """For each budget, in rising order: the best set so far, and a gain that no set can pass."""

    budgets: Ints
    gains: Values
    costs: Ints
    sets: Bytes
    ceilings: Values

    def between(self, start: int, stop: int) -> "Goals":
        """A view of some of the goals."""
        return self if stop - start == len(self.budgets) else Goals._make(part[start:stop] for part in self)

    def offer(self, marks: Bytes, gain: Value, cost: int) -> None:
        """Record a set wherever it is affordable and gains more, or as much for less."""
        for goal, (budget, best_gain, best_cost) in enumerate(
            zip(*(part.tolist() for part in self[:3]), strict=True)
        ):
            if cost <= budget and (gain, -cost) > (best_gain, -best_cost):
                self.gains[goal], self.costs[goal], self.sets[goal] = gain, cost, marks


def new_goals(budgets: Sequence[int], marks: Bytes, gain: Value, ceiling: Value) -> Goals:
    """Goals that all start from one set that costs nothing."""
    count, kind = len(budgets), np.int64 if isinstance(gain, int) else np.float64
    sets = np.empty((count, len(marks)), np.uint8)
    sets[:] = marks
    gains, ceilings = np.array([gain] * count, kind), np.array([ceiling] * count, kind)
    return Goals(np.array(budgets, np.int64), gains, np.zeros(count, np.int64), sets, ceilings)


class Solver(ABC):
    """An exact search: the highest gain within each budget and, among those sets, the least cost."""

    # How many budgets it is worth asking of one run.
    breadth = 1

    def __init__(self, objective: Objective, memory_limit: int) -> None:
        self.objective, self.space, self.memory_limit = objective, objective.space, memory_limit
        self.nodes = 0

    @abstractmethod
    def solve(self, goals: Goals, listed: Sequence[Bytes] = ()) -> Sliced[None]:
        """Raise the goals to their optima. With `listed` sets, only those count that lie within none of
        them and have no useless addition."""

    def tighten(self) -> None:  # noqa: B027
        """Bring the ceilings of the goals in hand up to date."""

    def offer_unlisted(
        self, goals: Goals, marks: Bytes, gain: Value, listed: Sequence[Bytes]
    ) -> Sliced[None]:
        if not self.objective.strict:
            marks = yield from self.objective.trimmed(marks)
        if all((marks > other).any() for other in listed):
            goals.offer(marks, gain, self.space.cost(marks))
