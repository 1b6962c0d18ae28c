"""Sets of variables in flat arrays, and the sums over them that weighted gains need."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmfa_engine.advising.resolving.space import Space
from gmfa_engine.compiling.arrays import Bytes, Ints
from gmfa_engine.compiling.jit import kernel
from gmfa_engine.compiling.slices import Sliced
from gmfa_engine.diagrams.restriction import ABSENT
from gmfa_engine.store.contents import Step

# Members looked at in one slice: about a millisecond.
_SLICE = 500_000


@dataclass(frozen=True, slots=True)
class SetFamily:
    """Set s is members[starts[s] : starts[s + 1]], and holds every step up to each of its levels. Member v stands
    for steps[v]. `set_of` lies beside `members`."""

    steps: Sequence[Step]
    starts: Ints
    members: Ints
    set_of: Ints

    @classmethod
    def of_sizes(cls, steps: Sequence[Step], sizes: ArrayLike, members: ArrayLike) -> Self:
        sizes = np.asarray(sizes, np.int64)
        starts = np.zeros(len(sizes) + 1, np.int64)
        starts[1:] = sizes.cumsum()
        return cls(steps, starts, np.array(members, np.int64), np.arange(len(sizes)).repeat(sizes))

    def in_order(self) -> "SetFamily":
        """With an ordinal's steps as neighbours, the later ones first, as a space needs them."""
        return self.over(sorted(self.steps, reverse=True))[0]

    def over(self, steps: Sequence[Step]) -> tuple["SetFamily", NDArray[np.bool_]]:
        """The sets that lie within other steps, numbered by those, and which sets they are."""
        variable_of = {step: variable for variable, step in enumerate(steps)}
        members = np.array([variable_of.get(step, -1) for step in self.steps], np.int64)[self.members]
        if len(members) == 0 or members.min() >= 0:
            return SetFamily(steps, self.starts, members, self.set_of), np.ones(
                len(self.starts) - 1, np.bool_
            )
        kept = self.sums(members < 0) == 0
        return self.of_sizes(steps, np.diff(self.starts)[kept], members[kept[self.set_of]]), kept

    def sums(self, values: NDArray[Any]) -> Ints:
        """For each set, the sum of the values that lie beside its members."""
        running = np.zeros(len(values) + 1, np.int64)
        # The running sum may wrap, but its differences are right.
        values.cumsum(out=running[1:])
        ends = running[self.starts]
        return ends[1:] - ends[:-1]

    def within_reach(self, space: Space) -> NDArray[np.bool_]:
        """Whether each set could be completed, were nothing else bought."""
        prices = space.prices[self.members]
        reached: NDArray[np.bool_] = (self.sums(prices == ABSENT) == 0) & (
            self.sums(np.maximum(prices, 0)) <= space.budget
        )
        if space.max_added < len(space.choices):
            reached &= self.sums(space.counted[self.members]) <= space.max_added
        return reached

    def weigh(self, weights: Ints, rows: Bytes) -> Sliced[Ints]:
        """For each row of members, the weight of the sets that it contains."""
        totals, stride = np.empty(len(rows), np.int64), _SLICE // (len(self.members) + len(weights) + 1) + 1
        for first in range(0, len(rows), stride):
            _weigh(self.starts, self.members, weights, rows[first : first + stride], totals[first:])
            yield
        return totals

    def weight_through(self, weights: Ints, row: Bytes) -> Ints:
        """For each variable, the weight of the row's sets that hold it."""
        through = np.zeros(len(row), np.int64)
        np.add.at(through, self.members, (weights * (self.sums(row[self.members] == 0) == 0))[self.set_of])
        return through


@kernel
def _weigh(starts: Ints, members: Ints, weights: Ints, rows: Bytes, totals: Ints) -> None:
    for row in range(len(rows)):
        total = 0
        for number in range(len(weights)):
            contained = 1
            for place in range(np.uint64(starts[number]), np.uint64(starts[number + 1])):
                contained &= rows[row, np.uint64(members[place])]
            total += contained * weights[number]
        totals[row] = total
