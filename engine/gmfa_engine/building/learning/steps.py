"""Which steps get a weight, and what the sample's listings have: those steps, their count and their FBC."""

import numpy as np

from gmfa_core.errors import InvalidInputError
from gmfa_engine.building.learning.sample import Sample
from gmfa_engine.compiling.arrays import Floats, Ints, members
from gmfa_engine.store.rows import Rows

_LEAST_SHARE, _FEWEST_GROUPS = 0.02, 15
# The commonest are kept. The fit's memory grows with the square of this.
_MOST_STEPS = 500


def common_steps(sample: Sample, rows: Rows, supports: Ints) -> Ints:
    """Those that enough listings and groups have, and that some listing lacks."""
    least, steps = _LEAST_SHARE * len(sample.rows), list[int]()
    for step in np.argsort(-supports, kind="stable").tolist():
        if supports[step] < least or len(steps) == _MOST_STEPS:
            break
        has = np.unpackbits(rows.column(step).view(np.uint8), bitorder="little")[sample.rows]
        groups = sample.groups[has.view(bool)]
        if least <= len(groups) < len(has) and np.count_nonzero(np.bincount(groups)) >= _FEWEST_GROUPS:
            steps.append(step)
    if not steps:
        raise InvalidInputError(
            f"there is nothing to weigh: an attribute must be on {_LEAST_SHARE:.0%} of the listings with an outcome, "
            f"in {_FEWEST_GROUPS} groups, and not on all. Build from more listings, or merge spellings with --aliases.",
            "learn",
        )
    return np.array(steps)


def counts(rows: Rows, listings: Ints) -> Floats:
    """How many steps each listing has, rare ones too."""
    rare = np.searchsorted(rows.rare_rows, listings, "right") - np.searchsorted(rows.rare_rows, listings)
    total: Floats = members(rows.bitsets, listings).sum(axis=0, dtype=np.float64) + rare
    return total
