"""Turns weights into whole numbers. They count as the decimals that they print as, so 0.1 + 0.2 ties with 0.3."""

from collections.abc import Sequence
from decimal import Context, Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gmfa_engine.compiling.arrays import Ints
from gmfa_engine.compiling.slices import Sliced

Weight = int | float | Decimal

# Whole weights add up to at most this many digits, and so fit an int64.
DIGITS = 18
# Weights turned between two pauses: about a millisecond.
_SLICE = 1_000
_WIDE = Context(prec=60)


class Weights:
    """A market keeps those of its own gains, and with them their whole numbers."""

    def __init__(self, weights: Sequence[Weight]) -> None:
        self._weights, self.rough = weights, np.array(weights, np.float64)
        self._whole: dict[int, Ints] = {}

    def whole(self, counting: NDArray[np.bool_]) -> Sliced[tuple[Ints, int]]:
        """The weights with so many decimal places implied, and that number: as many as those `counting` allow.
        The others become 0."""
        places = DIGITS - 1 - Decimal(float(self.rough[counting].sum())).adjusted()
        if places not in self._whole:

            @lru_cache(None)
            def scaled(weight: Weight) -> int:
                # Only a weight that does not count can pass the cap.
                return min(round(Decimal(str(weight)).scaleb(places, _WIDE)), 2 * 10**DIGITS)

            whole: list[int] = []
            for first in range(0, len(self._weights), _SLICE):
                whole += map(scaled, self._weights[first : first + _SLICE])
                yield
            self._whole[places] = np.array(whole, np.int64)
        return self._whole[places] * counting, places
