"""A-FBC, the paper's baseline (section 4.2): Apriori over the listings, for every set that it counts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmfa_engine.compiling.arrays import Ints, Words, doubled
from gmfa_engine.compiling.intrinsics import popcount
from gmfa_engine.compiling.jit import inlined, kernel
from gmfa_engine.compiling.slices import OutOfMemoryLimitError, Sliced

# Word operations in one slice: about a millisecond.
_SLICE = 1_000_000
Sets = NDArray[np.uint16]


class Supports(NamedTuple):
    """Variable v belongs to attribute_of[v], and its listings are bitsets[bitset_of[v]]."""

    bitsets: Words
    bitset_of: Ints
    attribute_of: Ints
    min_support: int


def count_frequent_subsets(supports: Supports, variables: Ints, memory_limit: int) -> Sliced[int]:
    """Each of the variables must be frequent alone. A set holds an ordinal as the one step that is its level."""
    frequent, total = variables.astype(np.uint16).reshape(-1, 1), 1
    while len(frequent):
        total += len(frequent)
        larger, count = np.empty((64, frequent.shape[1] + 1), np.uint16), 0
        pair = np.array([0, 1], np.int64)
        while pair[0] < len(frequent):
            if count == len(larger):
                if frequent.nbytes + 3 * larger.nbytes > memory_limit:
                    raise OutOfMemoryLimitError
                larger = doubled(larger)
            count = _join(supports, frequent, pair, larger, count, _SLICE)
            yield
        frequent = larger[:count]
    return total


@inlined
def _support(supports: Supports, members: Sets) -> int:
    support = 0
    for word in range(supports.bitsets.shape[1]):
        listings = ~np.uint64(0)
        for variable in members:
            listings &= supports.bitsets[supports.bitset_of[variable], word]
        support += popcount(listings)
    return support


@kernel
def _join(supports: Supports, frequent: Sets, pair: Ints, larger: Sets, count: int, work: int) -> int:
    """Join the sets, in lexical order, that differ in their last variable alone; keep the frequent unions."""
    size = frequent.shape[1]
    while pair[0] < len(frequent) and count < len(larger) and work > 0:
        first, second = pair[0], pair[1]
        siblings = second < len(frequent)
        for place in range(size - 1 if siblings else 0):
            siblings &= frequent[first, place] == frequent[second, place]
        work -= size * (supports.bitsets.shape[1] + 2)
        if not siblings:
            pair[0], pair[1] = first + 1, first + 2
            continue
        pair[1] += 1
        if supports.attribute_of[frequent[first, -1]] != supports.attribute_of[frequent[second, -1]]:
            for place in range(size):
                larger[count, place] = frequent[first, place]
            larger[count, size] = frequent[second, -1]
            count += _support(supports, larger[count]) >= supports.min_support
    return count
