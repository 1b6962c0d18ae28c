"""Good sets, quickly, for the bounded search to start from.

Near one set, each attribute multiplies the gain by a factor of its own. Taking those factors as fixed
leaves a plain knapsack on their logarithms; its answer is the next set to take the factors at.
"""

import numpy as np

from gmfa_engine.compiling.arrays import Bytes, Floats, Ints
from gmfa_engine.compiling.jit import inlined, kernel
from gmfa_engine.gains.diagram_gain import DiagramGain
from gmfa_engine.search.goals import Goals
from gmfa_engine.slices import Sliced

# The knapsack cuts the budget into at most this many parts.
_PARTS = 1024
# Keeping some of the old factors stops the guesses from swinging between two sets.
_DAMPING = 0.5


class Guesser:
    """Guesses for some goals: for their lowest budget, unless it sweeps them all."""

    def __init__(self, gain: DiagramGain, goals: Goals) -> None:
        self._gain, self._goals, self._space = gain, goals, gain.space
        self._budget = int(goals.budgets[0])

    def first_guesses(self) -> Sliced[None]:
        yield from self._climb((yield from self._first_worth()), 4)

    def kick(self, seed: int) -> Sliced[None]:
        """Climb again from the best set, its factors shaken. Seeded, so that every run is the same."""
        random, worth = np.random.default_rng(seed), np.zeros(len(self._space.prices))
        best, gain = self._goals.sets[0].copy(), int(self._goals.gains[0])
        _update_worth(worth, best, gain, (yield from self._gain.marginals(best)), 0.0)
        yield from self._climb(worth * random.lognormal(0, random.uniform(0.02, 0.6), len(worth)), 3)

    def sweep(self) -> Sliced[None]:
        """One guess for every budget, each from the factors at the budget below."""
        worth = yield from self._first_worth()
        for budget in self._goals.budgets.tolist():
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
            marks = self._pack(worth)
            if marks.tobytes() in seen:
                return
            seen.add(marks.tobytes())
            gain = int((yield from self._gain.value(marks)))
            self._goals.offer(marks, gain, self._space.cost(marks))
            _update_worth(worth, marks, gain, (yield from self._gain.marginals(marks)), _DAMPING)

    def _pack(self, worth: Floats) -> Bytes:
        space, marks = self._space, self._space.start.copy()
        taken = np.empty((len(space.choices), _PARTS + len(space.choices)), np.uint8)
        _knapsack(space.prices, worth, self._budget, np.zeros((2, taken.shape[1])), taken, marks)
        _make_valid(space.prices, space.counted, worth, space.max_added, marks)
        return marks


@kernel
def _update_worth(worth: Floats, marks: Bytes, gain: int, differences: Ints, damping: float) -> None:
    for level in range(len(worth)):
        without = gain - differences[level] if marks[level] else gain
        worth[level] = damping * worth[level] + (1 - damping) * np.log1p(differences[level] / max(without, 1))


@inlined
def _size(price: int, unit: int) -> int:
    return max((price + unit // 2) // unit, min(price, 1))


@kernel
def _knapsack(prices: Ints, worth: Floats, budget: int, totals: Floats, taken: Bytes, marks: Bytes) -> None:
    """Pack by rounded prices, then read off the fullest packing that is truly within the budget."""
    unit = budget // _PARTS + 1
    # Rounding may add half a part to each item.
    capacity, items = budget // unit + (len(taken) + 1) // 2, 0
    for level in range(len(prices)):
        if prices[level] >= 0:
            size, before, after = _size(prices[level], unit), totals[items & 1], totals[~items & 1]
            for room in range(min(size, capacity + 1)):
                after[room], taken[items, room] = before[room], False
            skipping, raised, took = before[size : capacity + 1], after[size:], taken[items, size:]
            for room in range(len(skipping)):
                taking = before[room] + worth[level]
                took[room], raised[room] = taking > skipping[room], max(taking, skipping[room])
            items += 1
    cost = budget + 1
    while cost > budget:
        item, room, cost, capacity = items, capacity, 0, capacity - 1
        for level in range(len(prices) - 1, -1, -1):
            if prices[level] >= 0:
                item -= 1
                marks[level] = taken[item, room]
                room -= marks[level] * _size(prices[level], unit)
                cost += marks[level] * prices[level]


@kernel
def _make_valid(prices: Ints, counted: Bytes, worth: Floats, max_added: int, marks: Bytes) -> None:
    """Drop the weakest additions past the cap, then any step that lacks the one before it."""
    while True:
        added, weakest = 0, -1
        for level in range(len(marks)):
            if marks[level] and counted[level]:
                added += 1
                weakest = level if weakest < 0 or worth[level] < worth[weakest] else weakest
        if added <= max_added:
            break
        marks[weakest] = 0
    for level in range(len(marks) - 2, -1, -1):
        if prices[level] >= 0 and not counted[level]:
            marks[level] &= marks[level + 1]
