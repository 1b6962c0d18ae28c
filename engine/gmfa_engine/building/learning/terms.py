"""A control as columns of a regression, of which a listing fills one or two."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmfa_engine.compiling.arrays import Floats, Ints

_PENALTY, _PLACE_PENALTY = 1.0, 10.0
# The intercept is as good as free, yet keeps the equations solvable.
_INTERCEPT_PENALTY = 1e-6
# A curve is flat past its last few groups: a slope fitted to one owner is wild for the next.
_KNOTS, _GROUPS_PAST_AN_END = 13, 15
MOST_CATEGORIES = 300
# Places are cells of at least this many listings, halved at most so often, and larger ones of eight cells each.
_CELL_LISTINGS, _MOST_HALVINGS, _FINER_BY = 30, 8, 3


@dataclass(frozen=True, slots=True)
class Term:
    """A listing has a 1 in its column. With `shares`, that share of the 1 goes to the next column instead."""

    columns: NDArray[np.uint16]
    width: int
    penalty: float = _PENALTY
    shares: NDArray[np.float32] | None = None


def intercept(listings: int) -> Term:
    return Term(np.zeros(listings, np.uint16), 1, _INTERCEPT_PENALTY)


def curve(values: Floats, groups: Ints) -> Term:
    """Straight lines between quantiles, which follow a trend, a bend or a jump in any unit. NaN is a blank.

    Each group counts once in the quantiles, so that no stretch rests on one large owner.
    """
    blank = np.isnan(values)
    knots = np.unique(values[~blank])
    if len(knots) > _KNOTS:
        votes = 1 / np.bincount(groups)[groups[~blank]]
        end = min(_GROUPS_PAST_AN_END / votes.sum(), 1 / _KNOTS)
        shares = np.linspace(end, 1 - end, _KNOTS)
        knots = np.unique(np.quantile(values[~blank], shares, weights=votes, method="inverted_cdf"))
    places = np.where(blank, len(knots), np.interp(values, knots, np.arange(len(knots))))
    return Term(places.astype(np.uint16), len(knots) + 1, shares=(places % 1).astype(np.float32))


def categories(codes: Ints) -> Term:
    """A column for each of the commonest codes, and one for all the rest."""
    counts = np.bincount(codes)
    # A column for one listing would tell nothing of another.
    kept = min(int((counts > 1).sum()), MOST_CATEGORIES)
    ranks = np.argsort(np.argsort(-counts, kind="stable"))
    return Term(np.minimum(ranks, kept).astype(np.uint16)[codes], kept + 1)


def places(latitudes: Floats, longitudes: Floats) -> list[Term]:
    """Cells that are small where listings are dense. Those with no position share one."""
    known = np.flatnonzero(~np.isnan(latitudes + longitudes))
    points = np.stack([latitudes, longitudes * np.cos(np.radians(np.median(latitudes[known])))])
    halvings = min(max(len(known) // _CELL_LISTINGS, 2).bit_length() - 1, _MOST_HALVINGS)
    cells = [known]
    for _ in range(halvings):
        cells = [half for cell in cells for half in _halves(points, cell)]
    columns = np.full(len(latitudes), len(cells), np.uint16)
    for number, cell in enumerate(cells):
        columns[cell] = number
    shifts = (0, _FINER_BY) if halvings > _FINER_BY else (0,)
    return [Term(columns >> np.uint16(shift), (len(cells) >> shift) + 1, _PLACE_PENALTY) for shift in shifts]


def _halves(points: Floats, cell: Ints) -> tuple[Ints, Ints]:
    """Cut across the longer side. Listings at one address stay together."""
    if not len(cell):
        return cell, cell
    inside = points[:, cell]
    along = inside[inside.std(axis=1).argmax()]
    middle = np.median(along)
    lower = along <= middle if middle < along.max() else along < middle
    return cell[lower], cell[~lower]
