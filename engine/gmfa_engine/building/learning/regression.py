"""Weighted ridge regression on the controls, worked on sums of products so that memory does not grow with the rows."""

from collections.abc import Callable, Iterator

import numpy as np

from gmfa_engine.building.learning.sample import Sample
from gmfa_engine.building.learning.terms import intercept
from gmfa_engine.compiling.arrays import Floats, Ints

# Rows laid out at once: a few megabytes.
_CHUNK = 2_048

# For some listings of the sample, a row of values for each variable.
Variables = Callable[[Ints], Floats]


class Regression:
    """A design has a row for each column of the controls and then one for each variable, and a column a listing."""

    def __init__(self, sample: Sample) -> None:
        self._terms = [
            intercept(len(sample.rows)),
            *(t for control in sample.controls for t in control.terms),
        ]
        self._penalties = np.repeat([t.penalty for t in self._terms], [t.width for t in self._terms])
        # A group's listings are partly copies of each other, so a large one must not speak for the market.
        weights = 1 / np.sqrt(np.bincount(sample.groups))[sample.groups]
        self._root_weights = np.sqrt(weights / weights.mean())

    def products(self, listings: Ints, variables: Variables) -> Floats:
        """The weighted sum, over some listings, of the product of every two rows of the design."""
        total = np.zeros(())
        for chunk, design in self._designs(listings, variables):
            design *= self._root_weights[chunk]
            total = total + design @ design.T
        return total

    def remover(self, products: Floats) -> Floats:
        """The matrix that takes a design to what the controls leave of each variable, as fitted on `products`."""
        width = len(self._penalties)
        fitted = np.linalg.solve(
            products[:width, :width] + np.diag(self._penalties), products[:width, width:]
        )
        return np.hstack([-fitted.T, np.eye(len(products) - width)])

    def partial_products(self, products: Floats) -> Floats:
        """Those of the variables once the controls have taken their part: all that a joint fit needs."""
        return self.remover(products) @ products[:, len(self._penalties) :]

    def residuals(self, remover: Floats, listings: Ints, variables: Variables) -> Floats:
        return np.hstack([remover @ design for _, design in self._designs(listings, variables)])

    def _designs(self, listings: Ints, variables: Variables) -> Iterator[tuple[Ints, Floats]]:
        for chunk in np.array_split(listings, len(listings) // _CHUNK + 1):
            values, across, start = variables(chunk), np.arange(len(chunk)), 0
            design = np.zeros((len(self._penalties) + len(values), len(chunk)))
            for term in self._terms:
                columns = start + term.columns[chunk].astype(np.int64)
                if term.shares is None:
                    design[columns, across] = 1
                else:
                    shares = term.shares[chunk].astype(np.float64)
                    design[columns, across], design[columns + 1, across] = 1 - shares, shares
                start += term.width
            design[start:] = values
            yield chunk, design
