"""Good sets, quickly, for the bounded search to start from.

Near one set, each attribute multiplies the gain by a factor of its own. Taking those factors as fixed
leaves a plain knapsack on their logarithms; its answer is the next set to take the factors at.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from gmfa_engine.advising.gains.diagram_gain import DiagramGain
from gmfa_engine.advising.search.packing import pack, update_worth
from gmfa_engine.advising.search.solver import Incumbents
from gmfa_engine.compiling.arrays import Bytes, Floats
from gmfa_engine.compiling.slices import Sliced

# Keeping some of the old factors stops the guesses from swinging between two sets.
_DAMPING = 0.55
# Factors taken at a set for this much more money show which members stand in the way of others.
_OVERSHOOT = 1.15
# The most by which a member's worth is lowered, to get off a set that has been tried.
_NUDGE = 0.15
# More than any factor's logarithm: a knapsack takes such a variable if it can.
_INSISTING = 100.0
# The neighbours that are weighed for each alternative.
_NEIGHBOURS = 4


@dataclass(frozen=True, slots=True)
class _Tried:
    members: Bytes
    gain: int
    cost: int


class Guesser:
    """It remembers the sets that it has tried, for all the runs of one solver."""

    def __init__(self, gain: DiagramGain) -> None:
        self._gain, self._space = gain, gain.space
        self._tried: dict[bytes, _Tried] = {}
        # The factors that the guesses for each budget ended on, and the budgets that have had a whole climb.
        self._worth: dict[int, Floats] = {}
        self._climbed: set[int] = set()
        self._wanders = 0
        # A heap of the untried neighbours of listed sets, by their estimated gain.
        self._neighbours: list[tuple[float, bytes]] = []
        self._listed: set[bytes] = set()

    def recall(self, incumbents: Incumbents, listed: Sequence[Bytes] = ()) -> Bytes:
        """Offer each incumbent the best set tried for it. Returns a set like those that they will end with."""
        ranked = sorted(self._tried.values(), key=lambda tried: (-tried.gain, tried.cost))
        unlisted = (tried for tried in ranked if all((tried.members > other).any() for other in listed))
        budgets, likely, cheapest = incumbents.budgets, None, int(incumbents.budgets[-1]) + 1
        for tried in unlisted:
            if tried.cost < cheapest:
                incumbents.offer(tried.members, tried.gain, cheapest := tried.cost)
                if likely is None and cheapest <= budgets[len(budgets) // 2]:
                    likely = tried.members
                if cheapest <= budgets[0]:
                    break
        held: Bytes = incumbents.sets[len(budgets) // 2]
        return held if likely is None or (held != self._space.start).any() else likely

    def begin(self, budget: int) -> Sliced[None]:
        """The first guess of a climb, which the climb then finds weighed."""
        yield from self._try(None, pack(self._space, (yield from self._worth_for(budget)), budget))

    def climb(self, incumbents: Incumbents, budget: int) -> Sliced[None]:
        """Guess until the factors lead back to a set that they gave before."""
        if budget in self._climbed:
            return
        self._climbed.add(budget)
        worth, seen = (yield from self._worth_for(budget)), set[bytes]()
        while len(seen) < 4 and (members := pack(self._space, worth, budget)).tobytes() not in seen:
            seen.add(members.tobytes())
            yield from self._move_to(incumbents, members, worth)

    def sweep(self, incumbents: Incumbents) -> Sliced[None]:
        """One guess for every budget, each from the factors at the budget below."""
        worth = None
        for budget in incumbents.budgets.tolist():
            if budget in self._worth or not budget:
                continue
            worth = self._worth[budget] = (
                (yield from self._worth_for(budget)) if worth is None else worth.copy()
            )
            yield from self._move_to(incumbents, pack(self._space, worth, budget), worth)

    def wander(self, incumbents: Incumbents, budget: int, steps: int) -> Sliced[None]:
        """Go on from a climb, to sets not yet tried. Seeded, so that every run is the same."""
        worth, random = (yield from self._worth_for(budget)), np.random.default_rng(self._wanders)
        self._wanders += 1
        for turn in range(8 * steps):
            members = pack(self._space, worth, budget)
            if members.tobytes() in self._tried and turn % 2:
                members = pack(self._space, worth, int(budget * _OVERSHOOT))
            if members.tobytes() in self._tried:
                worth *= 1 - _NUDGE * random.random(len(worth)) * members
                continue
            yield from self._move_to(incumbents, members, worth)
            if not (steps := steps - 1):
                return

    def near_listed(self, incumbent: Incumbents, listed: Sequence[Bytes]) -> Sliced[None]:
        """An alternative is mostly a listed set with one choice turned round, and the rest packed anew."""
        budget = int(incumbent.budgets[0])
        for members in listed:
            if members.tobytes() not in self._listed:
                self._listed.add(members.tobytes())
                yield from self._add_neighbours(members, budget)
        wanted = _NEIGHBOURS
        while wanted and self._neighbours:
            members = np.frombuffer(key := heappop(self._neighbours)[1], np.uint8).copy()
            if key not in self._tried and all((members > other).any() for other in listed):
                wanted -= 1
                yield from self._try(None, members)

    def _add_neighbours(self, members: Bytes, budget: int) -> Sliced[None]:
        worth, gain = np.zeros(len(members)), int((yield from self._gain.value(members)))
        update_worth(worth, members, gain, (yield from self._gain.marginals(members)), 0.0)
        for choice in self._space.choices:
            turned = worth.copy()
            turned[choice] = -1 if members[choice] else _INSISTING
            neighbour = pack(self._space, turned, budget)
            heappush(
                self._neighbours, (worth @ members - worth @ neighbour - np.log(gain), neighbour.tobytes())
            )
            yield

    def _worth_for(self, budget: int) -> Sliced[Floats]:
        if budget not in self._worth:
            whole, worth = self._gain.whole, np.zeros(len(self._space.prices))
            update_worth(
                worth, np.ones_like(self._space.start), whole.total, (yield from whole.marginals()), 0.0
            )
            # Those factors are for a listing that has it all. In a small set they are all nearer to 2.
            size = min(1.0, 2 * float(pack(self._space, worth, budget).mean()))
            self._worth[budget] = np.log1p(np.expm1(worth) ** size) * (worth > 0)
        return self._worth[budget]

    def _try(self, incumbents: Incumbents | None, members: Bytes) -> Sliced[int]:
        gain, cost = int((yield from self._gain.value(members))), self._space.cost(members)
        self._tried[members.tobytes()] = _Tried(members, gain, cost)
        if incumbents:
            incumbents.offer(members, gain, cost)
        return gain

    def _move_to(self, incumbents: Incumbents, members: Bytes, worth: Floats) -> Sliced[None]:
        gain = yield from self._try(incumbents, members)
        update_worth(worth, members, gain, (yield from self._gain.marginals(members)), _DAMPING)
