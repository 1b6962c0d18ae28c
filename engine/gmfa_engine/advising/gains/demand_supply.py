"""Demand over supply (section 5.2 of the paper): the share of logged queries that a listing matches, over
the share of listings that offer all that it does. A supply of 0 counts as 1, which keeps it monotone."""

from typing import NamedTuple

import numpy as np

from gmfa_engine.advising.gains.objective import Objective, Values
from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.advising.resolving.offer import Offer
from gmfa_engine.advising.resolving.space import all_steps, make_space
from gmfa_engine.compiling.arrays import Bytes, Ints, Words
from gmfa_engine.compiling.intrinsics import popcount
from gmfa_engine.compiling.jit import kernel
from gmfa_engine.compiling.slices import Sliced
from gmfa_engine.store.contents import QueryLog

# Word operations in one slice: about a millisecond.
_SLICE = 1_000_000


class _Sides(NamedTuple):
    """The queries, by variable (-1 for a step out of reach), and the listings of each variable."""

    query_starts: Ints
    query_variables: Ints
    query_counts: Ints
    columns: Words
    listings: int


class DemandOverSupply(Objective):
    def __init__(self, catalog: Catalog, offer: Offer, log: QueryLog) -> None:
        # A misspelt name must not pass for a rarity.
        steps = [step for step in all_steps(offer) if step[0] < len(catalog.info.attributes)]
        self.space = make_space(offer, steps, {step: variable for variable, step in enumerate(steps)})
        variable_of = np.full(len(catalog.steps), -1, np.int64)
        columns = np.zeros((len(steps), catalog.rows.bitsets.shape[1]), np.uint64)
        for variable, step in enumerate(steps):
            if (number := catalog.step_numbers.get(step)) is not None:
                variable_of[number], columns[variable] = variable, catalog.rows.column(number)
        self._sides = _Sides(log.starts, variable_of[log.steps], log.counts, columns, catalog.info.listings)
        self._queries = max(int(log.counts.sum()), 1)
        if self._count(self.space.start[np.newaxis])[1][0] <= 1:
            offer.warnings.append(
                "gain: at most one listing offers all that this one does, so supply stays 1 and demand alone decides."
            )

    def score(self, sets: Bytes) -> Sliced[Values]:
        gains, sides = np.empty(len(sets)), self._sides
        stride = _SLICE // (len(sides.query_variables) + sides.columns.size + 1) + 1
        for first in range(0, len(sets), stride):
            demand, supply = self._count(sets[first : first + stride])
            # One division of whole numbers, so that equal ratios are equal floats.
            gains[first : first + stride] = sides.listings * demand / (self._queries * np.maximum(supply, 1))
            yield
        return gains

    def _count(self, sets: Bytes) -> tuple[Ints, Ints]:
        demand, supply = np.zeros((2, len(sets)), np.int64)
        _count_sides(self._sides, sets, np.empty(self._sides.columns.shape[1], np.uint64), demand, supply)
        return demand, supply


@kernel
def _count_sides(sides: _Sides, sets: Bytes, offering: Words, demand: Ints, supply: Ints) -> None:
    for row in range(len(sets)):
        for query in range(len(sides.query_counts)):
            for variable in sides.query_variables[sides.query_starts[query] : sides.query_starts[query + 1]]:
                if variable < 0 or not sets[row, variable]:
                    break
            else:
                demand[row] += sides.query_counts[query]
        for word in range(len(offering)):
            offering[word] = ~np.uint64(0) >> np.uint64(max(64 * (word + 1) - sides.listings, 0))
        for variable in range(sets.shape[1]):
            for word in range(len(offering) if sets[row, variable] else 0):
                offering[word] &= sides.columns[variable, word]
        for word in offering:
            supply[row] += popcount(word)
