"""How well the weights rank listings of groups that they were not fitted on, beside the count and FBC."""

from dataclasses import dataclass

import numpy as np

from gmfa_core.learned import Correlation
from gmfa_engine.building.learning.ranks import spearman_parts, with_interval
from gmfa_engine.building.learning.regression import Regression
from gmfa_engine.building.learning.sample import Sample
from gmfa_engine.compiling.arrays import Floats, Ints

FOLDS = 5
# What is left of a value that the controls explain fully is rounding, and must not be ranked.
_DIGITS = 9


@dataclass(frozen=True, slots=True)
class Judgement:
    learned: Correlation
    count: Correlation
    fbc: Correlation
    margin: Correlation

    @property
    def better_than_counting(self) -> bool:
        """Beating a count that points the wrong way is not enough: the weights must predict something."""
        return self.margin.low > 0 and self.learned.low > 0


def judge(
    sample: Sample, regression: Regression, judged: Ints, scores: Floats, counts: Floats, log_fbcs: Floats
) -> Judgement:
    """`judged` has listings of the sample, rising. `scores[f]` has their gains by weights that never saw fold f.

    The controls are taken out of the predictors as well as of the outcome, by a fit on the other folds.
    """
    values = np.vstack([sample.log_outcomes[judged], counts, log_fbcs, scores])
    values -= values[:, :1]

    def variables(listings: Ints) -> Floats:
        return values[:, np.searchsorted(judged, listings)]

    groups = sample.groups[judged]
    folds = [np.flatnonzero(groups % FOLDS == fold) for fold in range(FOLDS)]
    products = [regression.products(judged[held_out], variables) for held_out in folds]
    left = np.empty((4, len(judged)))
    for fold, held_out in enumerate(folds):
        remover = regression.remover(sum(products) - products[fold])[[0, 1, 2, 3 + fold]]
        left[:, held_out] = regression.residuals(remover, judged[held_out], variables)
    outcome, *predictors = left.round(_DIGITS)
    count, fbc, learned = (spearman_parts(predictor, outcome) for predictor in predictors)
    return Judgement(*(with_interval(parts, groups) for parts in (learned, count, fbc, learned - count)))
