"""Real rows, drawn with replacement to any size."""

from pathlib import Path

import polars as pl

from benchmarks.measuring import MARKETS
from gmfa_engine.building.reading.extras.cost_table import read_costs
from tests.cases import SHARED

COSTS = {name.casefold(): steps[0] for name, steps in read_costs(SHARED / "data" / "costs.csv").items()}


def resampled(data: str, listings: int, attributes: int, *, priced: bool) -> tuple[pl.DataFrame, list[str]]:
    """Ids and lists of the commonest attributes of a shared file, and those attributes."""
    market = MARKETS.of({"data": str(Path("listings") / data), "tau": 0.1})
    names = [each.name for each in market.info.attributes if not priced or each.name.casefold() in COSTS][
        :attributes
    ]
    rows = [[name for name in market.listing(listing) if name in names] for listing in market.listing_ids()]
    lists = pl.Series("amenities", rows, pl.List(pl.String)).list.join(",")
    return lists.sample(listings, with_replacement=True, seed=1).to_frame().with_row_index("id"), names
