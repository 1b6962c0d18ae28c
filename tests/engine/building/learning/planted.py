"""Synthetic markets whose outcome is made of known weights and a confounder."""

import numpy as np
import polars as pl

WEIGHTS = {"Crib": 0.4, "Desk": 0.3, "Fan": 0.2, "Grill": 0.1, "Iron": 0.0, "Kettle": 0.0, "Pool": 0.0}
COSTS = {"Crib": 140, "Desk": 90, "Fan": 40, "Grill": 30, "Iron": 20, "Kettle": 10, "Pool": 100}


def planted(listings=6000, seed=0, hosts=None):
    """Large places earn more and tend to have a pool, which is itself worth nothing."""
    rng = np.random.default_rng(seed)
    size = rng.normal(size=listings)
    has = {name: rng.random(listings) < 0.5 for name in WEIGHTS}
    has["Pool"] = size + rng.normal(0, 0.5, listings) > 0
    earned = sum(weight * has[name] for name, weight in WEIGHTS.items()) + 0.6 * size
    return pl.DataFrame(
        {
            "id": [f"L{row}" for row in range(listings)],
            "host": rng.integers(0, hosts or listings // 2, listings),
            "size": size,
            "amenities": [",".join(name for name in has if has[name][row]) for row in range(listings)],
            "revenue": np.exp(8 + earned + rng.normal(0, 0.3, listings)),
        }
    )


def shuffled(frame, seed=0):
    return frame.with_columns(pl.col("revenue").shuffle(seed))


def points(learned):
    return {each.attribute: each.weight for each in learned.weights}
