"""A small seeded market, and requests on it that are quick or endless."""

import random

from gmfa.v1.questions_pb2 import ALGORITHM_B_GMFA, SuggestRequest

NAMES = [f"thing {number}" for number in range(40)]
COSTS = {name: 10 + 7 * number for number, name in enumerate(NAMES)}
LISTINGS = 300


def listings_csv(seed=1, rows=LISTINGS):
    draw = random.Random(seed)
    offers = [[name for name in NAMES if draw.random() < 0.45] for _ in range(rows)]
    lines = [
        f"id{row},{'|'.join(names)},{'north' if row % 2 else 'south'}" for row, names in enumerate(offers)
    ]
    return "\n".join(["id,amenities,side", *lines]).encode()


def build(path, seed=1):
    from gmfa_engine.building import build_market

    return build_market(listings_csv(seed), path, tau="0.1", costs=COSTS).info


def quick(budget=100, **fields):
    return SuggestRequest(**{"market": "town", "listing": "id0", "budget": str(budget), **fields})


def endless(budget=3000, **fields):
    """Trying all 2^40 sets ends only at a limit."""
    return SuggestRequest(market="town", budget=str(budget), algorithm=ALGORITHM_B_GMFA, **fields)
