"""Good sets, quickly, for the bounded search to start from.

Near one set, each attribute multiplies the gain by a factor of its own. Taking those factors as fixed
leaves a plain knapsack on their logarithms; its answer is the next set to take the factors at.
"""

import numpy as np

from gmfa_engine.advising.gains.diagram_gain import DiagramGain
from gmfa_engine.advising.search.solver import Incumbents
from gmfa_engine.compiling.arrays import Bytes, Floats, Ints
from gmfa_engine.compiling.jit import inlined, kernel
from gmfa_engine.compiling.slices import Sliced

# The knapsack cuts the budget into at most this many parts.
_PARTS = 1024
# Keeping some of the old factors stops the guesses from swinging between two sets.
_DAMPING = 0.5


class Guesser:
    """Guesses for the lowest budget of some incumbents, unless it sweeps them all."""

    def __init__(self, gain: DiagramGain, incumbents: Incumbents) -> None:
        self._gain, self._incumbents, self._space = gain, incumbents, gain.space
        self._budget = int(incumbents.budgets[0])

    def first_guesses(self) -> Sliced[None]:
        yield from self._climb((yield from self._first_worth()), 4)

    def kick(self, seed: int) -> Sliced[None]:
        """Climb again from the best set, its factors shaken. Seeded, so that every run is the same."""
        random, worth = np.random.default_rng(seed), np.zeros(len(self._space.prices))
        best, gain = self._incumbents.sets[0].copy(), int(self._incumbents.gains[0])
        _update_worth(worth, best, gain, (yield from self._gain.marginals(best)), 0.0)
        yield from self._climb(worth * random.lognormal(0, random.uniform(0.02, 0.6), len(worth)), 3)

    def sweep(self) -> Sliced[None]:
        """One guess for every budget, each from the factors at the budget below."""
        worth = yield from self._first_worth()
        for budget in self._incumbents.budgets.tolist():
            self._budget = budget
            yield from self._climb(worth, 1)

    def _first_worth(self) -> Sliced[Floats]:
        whole, worth = self._gain.whole, np.zeros(len(self._space.prices))
        _update_worth(
            worth, np.ones_like(self._space.start), whole.total, (yield from whole.marginals()), 0.0
        )
        # Those factors are for a listing that has it all. In a small set they are all nearer to 2.
        size = min(1.0, 2 * float(self._pack(worth).mean()))
        first: Floats = np.log1p(np.expm1(worth) ** size) * (worth > 0)
        return first

    def _climb(self, worth: Floats, rounds: int) -> Sliced[None]:
        seen = set()
        for _ in range(rounds):
            members = self._pack(worth)
            if members.tobytes() in seen:
                return
            seen.add(members.tobytes())
            gain = int((yield from self._gain.value(members)))
            self._incumbents.offer(members, gain, self._space.cost(members))
            _update_worth(worth, members, gain, (yield from self._gain.marginals(members)), _DAMPING)

    def _pack(self, worth: Floats) -> Bytes:
        space, members = self._space, self._space.start.copy()
        taken = np.empty((len(space.choices), _PARTS + len(space.choices)), np.uint8)
        _knapsack(space.prices, worth, self._budget, np.zeros((2, taken.shape[1])), taken, members)
        _make_valid(space.prices, space.counted, worth, space.max_added, members)
        return members


@kernel
def _update_worth(worth: Floats, members: Bytes, gain: int, differences: Ints, damping: float) -> None:
    for variable in range(len(worth)):
        without = gain - differences[variable] if members[variable] else gain
        worth[variable] = damping * worth[variable] + (1 - damping) * np.log1p(
            differences[variable] / max(without, 1)
        )


@inlined
def _size(price: int, unit: int) -> int:
    return max((price + unit // 2) // unit, min(price, 1))


@kernel
def _knapsack(prices: Ints, worth: Floats, budget: int, totals: Floats, taken: Bytes, members: Bytes) -> None:
    """Pack by rounded prices, then read off the fullest packing that is truly within the budget."""
    unit = budget // _PARTS + 1
    # Rounding may add half a part to each item.
    capacity, items = budget // unit + (len(taken) + 1) // 2, 0
    for variable in range(len(prices)):
        if prices[variable] >= 0:
            size, before, after = _size(prices[variable], unit), totals[items & 1], totals[~items & 1]
            for room in range(min(size, capacity + 1)):
                after[room], taken[items, room] = before[room], False
            skipping, raised, took = before[size : capacity + 1], after[size:], taken[items, size:]
            for room in range(len(skipping)):
                taking = before[room] + worth[variable]
                took[room], raised[room] = taking > skipping[room], max(taking, skipping[room])
            items += 1
    cost = budget + 1
    while cost > budget:
        item, room, cost, capacity = items, capacity, 0, capacity - 1
        for variable in range(len(prices) - 1, -1, -1):
            if prices[variable] >= 0:
                item -= 1
                members[variable] = taken[item, room]
                room -= members[variable] * _size(prices[variable], unit)
                cost += members[variable] * prices[variable]


@kernel
def _make_valid(prices: Ints, counted: Bytes, worth: Floats, max_added: int, members: Bytes) -> None:
    """Drop the weakest additions past the cap, then any step that lacks the one before it."""
    while True:
        added, weakest = 0, -1
        for variable in range(len(members)):
            if members[variable] and counted[variable]:
                added += 1
                weakest = variable if weakest < 0 or worth[variable] < worth[weakest] else weakest
        if added <= max_added:
            break
        members[weakest] = 0
    for variable in range(len(members) - 2, -1, -1):
        if prices[variable] >= 0 and not counted[variable]:
            members[variable] &= members[variable + 1]
