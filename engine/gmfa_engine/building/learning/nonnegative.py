"""Least squares with no weight below 0.

SciPy has this too, but Numba imports SciPy wherever it is installed, which every worker would pay for.
"""

import numpy as np
from numpy.typing import NDArray

from gmfa_engine.compiling.arrays import Floats

_ROUNDING = 1e-12
_TRIES_WITHOUT_PROGRESS = 3


def least_nonnegative(squares: Floats, targets: Floats, guess: NDArray[np.bool_] | None = None) -> Floats:
    """The w >= 0 with the least w'(squares)w - 2 w'(targets), for a positive definite `squares`.

    Block principal pivoting, from a `guess` at which weights are positive: solve for those, and move all that
    are on the wrong side. When that stops making progress, move only the last one, which cannot cycle.
    """
    free = targets > 0 if guess is None else guess.copy()
    noise = _ROUNDING * np.abs(targets).max(initial=0)
    fewest, tries = len(targets) + 1, 0
    while True:
        weights = np.zeros(len(targets))
        weights[free] = np.linalg.solve(squares[free][:, free], targets[free])
        wrong = np.flatnonzero(np.where(free, weights < 0, targets - squares @ weights > noise))
        if not len(wrong):
            return weights
        fewest, tries = (len(wrong), 0) if len(wrong) < fewest else (fewest, tries + 1)
        free[wrong if tries <= _TRIES_WITHOUT_PROGRESS else wrong[-1]] ^= True
