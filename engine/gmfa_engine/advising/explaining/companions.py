"""Which attributes go with an addition: those that stand out beside it, even among listings that offer as much."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.compiling.arrays import Floats, Ints, members
from gmfa_engine.store.contents import Contents, Step

# A companion is this many times as common beside an attribute as it is in the market,
_LEAST_LIFT = 1.2
# is beside it on at least this part of its listings,
_LEAST_SHARE = 0.1
# and passes chance by this many standard deviations.
_LEAST_DEVIATIONS = 3
# A listing with a toaster has more of everything. Among those of one size, a companion has these odds beside it.
_LEAST_ODDS = 3
_SAMPLE = 4_096


def companions_of(catalog: Catalog, step: Step) -> list[int]:
    if "companions" not in catalog.derived:
        catalog.derived["companions"] = _Companions(catalog)
    found: list[int] = catalog.derived["companions"].of(step)
    return found


class _Companions:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.of = lru_cache(256)(self._of)
        self._shares = np.fromiter(contents.supports.values(), float) / contents.info.listings
        count = contents.info.listings
        sample = np.linspace(0, count - 1, min(count, _SAMPLE)).astype(np.int64)
        sizes = members(contents.rows.bitsets, sample).sum(axis=0, dtype=np.int64)
        # In order of size, so that the listings of each size lie together.
        self._sample = sample[np.argsort(sizes, kind="stable")]
        self._sizes, self._starts = np.unique(np.sort(sizes), return_index=True)

    def _of(self, step: Step) -> list[int]:
        """By their lift."""
        contents = self._contents
        if not (support := contents.supports.get(step)):
            return []
        number = contents.step_numbers[step]
        joint, by_chance = contents.rows.joint_supports(number, len(contents.steps)), self._shares * support
        deviation = np.sqrt(by_chance * (1 - self._shares) * (1 - self._shares[number]))
        least = np.maximum(by_chance * _LEAST_LIFT, by_chance + _LEAST_DEVIATIONS * deviation)
        notable = np.flatnonzero(joint >= np.maximum(least, _LEAST_SHARE * support))
        ranked = notable[np.argsort(-joint[notable] / by_chance[notable], kind="stable")].tolist()
        others = [
            each for each in ranked if contents.steps[each][1] == 1 and contents.steps[each][0] != step[0]
        ]
        together = self._go_together(number, others) if others else []
        return [contents.steps[other][0] for other, holds in zip(others, together, strict=True) if holds]

    def _go_together(self, step: int, others: list[int]) -> list[bool]:
        """Mantel and Haenszel's odds ratio, over the number of common steps that a listing has beside the two."""
        rows, steps = self._contents.rows, [step, *others]
        has = members(np.stack([rows.column(each) for each in steps]), self._sample).view(bool)
        counted = np.isin(steps, rows.bitset_steps).astype(np.int64)
        mine, theirs = has[:1], has[1:]
        both = self._by_size(mine & theirs, counted[0] + counted[1:])
        only_mine = self._by_size(mine > theirs, counted[:1].repeat(len(others)))
        only_theirs = self._by_size(theirs > mine, counted[1:])
        neither = self._by_size(~(mine | theirs), np.zeros(len(others), np.int64))
        listings = np.maximum(both + only_mine + only_theirs + neither, 1)
        agreeing, differing = (both * neither / listings).sum(1), (only_mine * only_theirs / listings).sum(1)
        holds: list[bool] = (agreeing >= _LEAST_ODDS * differing).tolist()
        return holds

    def _by_size(self, chosen: NDArray[np.bool_], own: Ints) -> Floats:
        """For each row of `chosen`, how many of its listings have each size, once `own` is taken from it."""
        counts = np.zeros((len(chosen), self._sizes[-1] + 3))
        counts[np.arange(len(chosen))[:, None], self._sizes + 2 - own[:, None]] = np.add.reduceat(
            chosen, self._starts, axis=1, dtype=np.int32
        )
        return counts
