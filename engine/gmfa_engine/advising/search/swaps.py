"""Good sets for any gain, from its scores alone: add greedily, then swap while that gains."""

from dataclasses import dataclass

import numpy as np

from gmfa_engine.advising.gains.objective import Objective, Value
from gmfa_engine.advising.search.solver import Incumbents
from gmfa_engine.compiling.arrays import Bytes, Ints
from gmfa_engine.compiling.slices import Sliced


@dataclass(frozen=True, slots=True)
class _Scored:
    members: Bytes
    gain: Value


class Swapper:
    """Offers the incumbent each set on its way. `scored` counts the sets that it has tried."""

    def __init__(self, objective: Objective, incumbent: Incumbents) -> None:
        self._objective, self._incumbent, self._space = objective, incumbent, objective.space
        self._choices = np.array(self._space.choices, np.int64)
        steps, chosen = self._space.steps, set(self._space.choices)
        later = [choice for choice in chosen if steps[choice][1] > 1 and choice + 1 in chosen]
        self._later_steps = np.array(later, np.int64)
        # Seeded, so that every run is the same.
        self._random = np.random.default_rng(0)
        self.scored = 0

    def greedy(self, members: Bytes, by_price: bool = True) -> Sliced[_Scored]:
        """Add what gains most, for its price or outright, until nothing that fits gains."""
        found = _Scored(members, (yield from self._objective.value(members)))
        while True:
            sets, prices = self._with_one_more(found.members)
            gains = yield from self._score(sets)
            self._objective.check_order(found.members, np.array(found.gain), sets, gains)
            rises = (gains - found.gain) / (prices + 1e-9 if by_price else 1)
            if not len(sets) or rises.max() <= 0:
                return found
            found = self._offered(sets[rises.argmax()], gains[rises.argmax()].item())

    def climb(self) -> Sliced[None]:
        for by_price in True, False:
            yield from self._swap((yield from self.greedy(self._space.start, by_price)))

    def kick(self) -> Sliced[None]:
        """Buy a random choice in the place of random members of the best set, and climb again."""
        members, newcomer = self._incumbent.sets[0].copy(), self._random.choice(self._choices)
        members[newcomer] = 1
        dropped = 0
        for choice in self._random.permutation(self._choices[members[self._choices] == 1]):
            if choice != newcomer and (dropped < 2 or not self._allowed(members[np.newaxis])[0]):
                members[choice], dropped = 0, dropped + 1
        self.scored += 1
        if self._allowed(members[np.newaxis])[0]:
            yield from self._swap((yield from self.greedy(members)))

    def _swap(self, found: _Scored) -> Sliced[None]:
        while True:
            best = found
            for choice in self._choices[found.members[self._choices] == 1]:
                without = found.members.copy()
                without[choice] = 0
                sets, _ = self._with_one_more(without)
                gains = yield from self._score(sets)
                if len(sets) and gains.max() > best.gain:
                    best = self._offered(sets[gains.argmax()], gains.max().item())
            if best is found:
                return
            found = yield from self.greedy(best.members)

    def _with_one_more(self, members: Bytes) -> tuple[Bytes, Ints]:
        """The sets that are allowed, and the price of what each adds."""
        added = self._choices[members[self._choices] == 0]
        sets = np.tile(members, (len(added), 1))
        sets[np.arange(len(added)), added] = 1
        allowed = self._allowed(sets)
        return sets[allowed], self._space.prices[added[allowed]]

    def _allowed(self, sets: Bytes) -> np.ndarray:
        space, later = self._space, self._later_steps
        allowed: np.ndarray = (
            (sets @ np.maximum(space.prices, 0) <= self._incumbent.budgets[0])
            & ((sets & space.counted).sum(axis=1) <= space.max_added)
            & (sets[:, later] <= sets[:, later + 1]).all(axis=1)
        )
        return allowed

    def _score(self, sets: Bytes) -> Sliced[np.ndarray]:
        self.scored += len(sets)
        return self._objective.score(sets)

    def _offered(self, members: Bytes, gain: Value) -> _Scored:
        self._incumbent.offer(members, gain, self._space.cost(members))
        return _Scored(members, gain)
