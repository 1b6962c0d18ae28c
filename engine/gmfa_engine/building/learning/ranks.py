"""Spearman's correlation, with an interval that allows for listings of one group being alike."""

import numpy as np
import polars as pl

from gmfa_core.learned import Correlation
from gmfa_engine.compiling.arrays import Floats, Ints


def spearman(one: Floats, other: Floats) -> float:
    return float(np.mean(_standard_ranks(one) * _standard_ranks(other)))


def spearman_parts(one: Floats, other: Floats) -> Floats:
    """Each listing's pseudo-value: their mean is the correlation, and their spread gives its error.

    So the difference of two predictors' parts does the same for the difference of their correlations.
    """
    x, y = _standard_ranks(one), _standard_ranks(other)
    correlation = np.mean(x * y)
    parts: Floats = correlation + x * y - correlation * (x * x + y * y) / 2
    return parts


def with_interval(parts: Floats, groups: Ints) -> Correlation:
    """The mean of the parts and its 95% interval, counting a group as one observation."""
    mean, sizes = float(parts.mean()), np.bincount(groups)
    # The jackknife: how far the mean moves without each group. One that holds most listings moves it far.
    error = np.linalg.norm(np.bincount(groups, parts - mean) / np.maximum(len(parts) - sizes, 1))
    freedom = max(int(np.count_nonzero(sizes)) - 1, 1)
    # Student's quantile, to within 0.01 from 19 degrees of freedom up.
    reach = float(error * (1.96 + 2.4 / freedom))
    return Correlation(*(round(figure, 4) for figure in (mean, mean - reach, mean + reach)))


def _standard_ranks(values: Floats) -> Floats:
    """Ties share a rank. Their mean is 0 and their variance 1, unless all tie."""
    ranks = pl.Series(values).rank().to_numpy() - (len(values) + 1) / 2
    standard: Floats = ranks / (ranks.std() or 1)
    return standard
