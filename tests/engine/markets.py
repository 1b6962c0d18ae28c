"""Small markets from plain Python rows."""

from decimal import Decimal

import numpy as np
import polars as pl

from gmfa_engine import Market
from gmfa_engine.building.listings import Listings, Ordinal
from gmfa_engine.building.writing import Policy, write_market
from gmfa_engine.store.aliases import Aliases


def as_levels(row):
    return row if isinstance(row, dict) else dict.fromkeys(row, 1)


def _listings(rows, names, ordinals, ids=None, scores=None):
    number = {name: index for index, name in enumerate(names)}
    lists = [[number[name] for name, level in row.items() if level and name in number] for row in rows]
    return Listings(
        ids=pl.Series(ids or [str(index) for index in range(len(rows))], dtype=pl.String),
        names=names,
        row_starts=np.cumsum([0, *map(len, lists)]),
        attributes=np.array([item for items in lists for item in items], np.int32),
        ordinals=[Ordinal(name, np.array([row.get(name, 0) for row in rows], np.uint8)) for name in ordinals],
        scores=None if scores is None else np.array(scores, float),
    )


def make_market(
    path,
    rows,
    tau,
    *,
    names=(),
    ordinals=(),
    costs=None,
    ids=None,
    scores=None,
    queries=None,
    aliases=(),
    **policy,
):
    """A row is a list of names or a dict of levels. `costs` maps names to lists of whole amounts."""
    rows = [as_levels(row) for row in rows]
    names = [
        name
        for name in dict.fromkeys([*names, *(name for row in rows for name in row)])
        if name not in ordinals
    ]
    write_market(
        path,
        _listings(rows, names, ordinals, ids, scores),
        tau=None if tau is None else Decimal(str(tau)),
        costs={name: [cost * 10**6 for cost in steps] for name, steps in (costs or {}).items()},
        costs_note="",
        aliases=Aliases(aliases),
        queries=None
        if queries is None
        else _listings([as_levels(query) for query in queries], names, ordinals),
        progress=None,
        policy=Policy(**policy),
    )
    return Market.open(path)


PAPER_ROWS = [
    ["Breakfast", "TV", "Internet"],
    ["Breakfast", "TV", "Internet", "Washer"],
    ["TV", "Internet"],
    ["Breakfast", "TV", "Internet"],
    ["TV", "Internet", "Washer"],
    ["Breakfast", "Internet"],
    ["Breakfast"],
    ["Breakfast", "TV", "Washer"],
    ["TV", "Internet", "Washer"],
    ["Breakfast", "Washer"],
]
PAPER_COSTS = {"Breakfast": 1000, "TV": 300, "Internet": 250, "Washer": 700}


def make_sample(path):
    """The paper's example with one of everything that a file can hold. It is also the engine's warm-up market."""
    rows = [{**as_levels(row), "Beds": index % 4} for index, row in enumerate(PAPER_ROWS * 10)]
    rows[0]["Sauna"] = 1
    return make_market(
        path,
        rows,
        0.3,
        ordinals=["Beds"],
        costs={name: [cost] for name, cost in PAPER_COSTS.items()} | {"Beds": [100, 150, 50]},
        ids=[f"é-{2**60 + index}" for index in range(len(rows))],
        scores=[index % 5 + 0.5 for index in range(len(rows))],
        queries=[["TV"], ["TV"], ["TV", "Washer"], {"Beds": 2, "Internet": 1}, ["Sauna"]],
        aliases=[("* HDTV *", ["TV"])],
    )


def make_town(path, tau=0.2, **policy):
    """Too large for brute force: 40 attributes that the richer listings tend to have together."""
    rng = np.random.default_rng(7)
    wealth, rarity = rng.normal(size=(600, 1)), np.linspace(-1.6, 0.9, 40)
    offers = wealth * 0.6 + rng.normal(size=(600, 40)) > rarity
    rows = [[f"a{index}" for index in np.flatnonzero(row)] for row in offers]
    costs = {f"a{index}": [int(cost)] for index, cost in enumerate(rng.integers(10, 400, 40))}
    return make_market(path, rows, tau, costs=costs, **policy)
