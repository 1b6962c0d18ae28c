"""The FBC of a market's own listings, against which an answer says where a listing stands."""

import numpy as np

from gmfa_engine.building.mining.threshold import Mined
from gmfa_engine.compiling.arrays import Ints, members
from gmfa_engine.compiling.slices import finish
from gmfa_engine.diagrams.diagram import score_sets
from gmfa_engine.store.rows import Rows

# Each listing takes a pass over the diagram. This many nodes in all take about a tenth of a second.
_WORK = 100_000_000
_FEWEST, _MOST = 200, 2_000
_MOST_RANKED = 20_000


def sample_standings(rows: Rows, mined: Mined, listings: int) -> Ints:
    """Rising. A sample is spread evenly over a cheap ranking, which makes it much better than a random one."""
    count = min(listings, max(_FEWEST, min(_WORK // len(mined.diagram.edges), _MOST)))
    ranked = _evenly(listings, min(listings, _MOST_RANKED))
    bitsets = rows.bitsets[np.searchsorted(rows.bitset_steps, mined.variable_steps)]
    sets = np.ascontiguousarray(members(bitsets, ranked).T)
    # The commoner an attribute, the nearer it comes to doubling the count.
    worth = np.einsum("rv,v->r", sets, sets.sum(axis=0, dtype=np.int64))
    sample = sets[np.argsort(worth, kind="stable")[_evenly(len(ranked), count)]]
    return np.sort(finish(score_sets(mined.diagram, sample)))


def _evenly(among: int, count: int) -> Ints:
    """The middles of `count` equal stretches."""
    return (2 * np.arange(count) + 1) * among // (2 * count)
