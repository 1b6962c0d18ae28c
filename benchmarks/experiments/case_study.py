"""Section 6.3: one listing and one budget in Paris and in New York, on the amenities that both files have."""

from functools import partial

import polars as pl

from benchmarks.measuring import best_time
from benchmarks.pages import WORK, duration, table
from benchmarks.resampling import COSTS
from gmfa_engine import Market, build_market
from tests.cases import SHARED

BUDGET = 2000
# What the paper's listing lacks, by today's names, as far as both files have them.
LACKS = [
    "Air conditioning", "Breakfast", "Cable TV", "Carbon monoxide alarm", "Dedicated workspace", "Dryer",
    "First aid kit", "Indoor fireplace", "Iron", "TV", "Washer", "Wifi",
]  # fmt: skip
# Model-labelled: the Paris columns whose name is not simply the amenity's. Most pool several related names.
PARIS_COLUMNS = {
    "air_condfan": "Air conditioning",
    "balconyterrace": "Patio or balcony",
    "body_soapgel": "Body soap",
    "cable": "Cable TV",
    "fireplace": "Indoor fireplace",
    "fitnessgym": "Gym",
    "freeon_premises": "Free parking on premises",
    "freestreet": "Free street parking",
    "frige": "Refrigerator",
    "garden": "Backyard",
    "o_machineee_machinecoffee": "Coffee maker",
    "roomdarkening_shades": "Room-darkening shades",
    "shampooconditioner": "Shampoo",
    "wifiinternet": "Wifi",
    "workoffice": "Dedicated workspace",
}


def cities() -> dict[str, pl.DataFrame]:
    """Each as 0/1 columns, the same ones."""
    paris = pl.read_csv(SHARED / "data/listings/paris-2021.csv.gz", infer_schema=False).select("^d_.*$")
    stems = {column: column.removeprefix("d_").removeprefix("have_") for column in paris.columns}
    paris = paris.rename(
        {column: PARIS_COLUMNS.get(stem, stem.replace("_", " ")).casefold() for column, stem in stems.items()}
    )
    lists = pl.read_parquet(SHARED / "data/listings/new-york.parquet")["amenities"]
    shared = sorted(name for name in set(lists.explode().drop_nulls()) if name.casefold() in paris.columns)
    return {
        "Paris": pl.DataFrame({name: paris[name.casefold()] == "1" for name in shared}),
        "New York": pl.DataFrame({name: lists.list.contains(name).fill_null(False) for name in shared}),
    }


def measure() -> str:
    frames, rows = cities(), []
    shares = [frame.mean().row(0, named=True) for frame in frames.values()]
    has = [name for name in shares[0] if name not in LACKS and all(share[name] >= 0.5 for share in shares)]
    for city, frame in frames.items():
        build_market(frame, WORK / "city.gmfa", tau="0.1", id_column="none")
        ask = partial(Market.open(WORK / "city.gmfa").suggest, has=has, budget=BUDGET)
        seconds, answer = best_time(partial(ask, costs={name: COSTS[name.casefold()] for name in LACKS}))
        additions = ", ".join(sorted(map(str, answer.additions)))
        rows.append(
            [
                city,
                f"{len(frame):,}",
                additions,
                answer.cost,
                f"{answer.gain_before:,} to {answer.gain:,}",
                duration(seconds),
            ]
        )
    setting = (
        f"The files share {len(shares[0])} amenities. The listing may add {', '.join(LACKS)}. "
        f"It has the others that half the listings of both cities have: {', '.join(has)}."
    )
    return f"{setting}\n\n{table(['City', 'Listings', 'Add', 'Cost', 'FBC', 'Time'], rows)}"
