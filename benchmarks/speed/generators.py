"""Seeded questions for the gains other than FBC."""

import random
from collections.abc import Callable, Mapping
from typing import Any

from gmfa_engine import Market, WeightedSets

Question = dict[str, Any]


def _priced(rng: random.Random, names: list[str], part: float, dearest: int = 500) -> Question:
    """Random prices, and a budget that is a part of their total."""
    costs = {name: rng.randint(dearest // 50, dearest) for name in names}
    return {"costs": costs, "budget": int(sum(costs.values()) * part)}


def _few_of(rng: random.Random, names: list[str], count: int, skew: float) -> list[list[str]]:
    """Sets of up to four names. The one at rank r is drawn in proportion to r to the power of -`skew`."""
    odds = [rank**-skew for rank in range(1, len(names) + 1)]
    return [sorted(set(rng.choices(names, odds, k=rng.randint(1, 4)))) for _ in range(count)]


def weighted_names(seed: int, names: list[str], sets: int, skew: float) -> WeightedSets:
    rng = random.Random(seed)
    return WeightedSets([(members, rng.randint(1, 100)) for members in _few_of(rng, names, sets, skew)])


def weighted_sets(seed: int, sets: int, attributes: int, skew: float, part: float) -> Question:
    names = [f"item {number}" for number in range(attributes)]
    return {
        "gain": weighted_names(seed, names, sets, skew),
        **_priced(random.Random(f"prices {seed}"), names, part),
    }


def plain_knapsack(seed: int, attributes: int, worth: Callable[[random.Random, int], int]) -> Question:
    """`worth` gives an attribute's weight from its price."""
    rng = random.Random(seed)
    question = _priced(rng, [f"item {number}" for number in range(attributes)], 0.25, 1000)
    sets = [([name], worth(rng, price)) for name, price in question["costs"].items()]
    return {"gain": WeightedSets(sets), **question}


def commonest(market: Market, count: int) -> list[str]:
    return [attribute.name for attribute in market.info.attributes[:count]]


def query_log(seed: int, names: list[str], queries: int) -> list[list[str]]:
    """The first names are asked for most."""
    return _few_of(random.Random(seed), names, queries, 0.7)


def empty_listing(seed: int, market: Market, choices: int, part: float) -> Question:
    """The commonest attributes are on offer."""
    return _priced(random.Random(seed), commonest(market, choices), part)


def coverage(seed: int, choices: int) -> tuple[Callable[[Mapping[str, int]], int], Question]:
    """A gain whose attributes stand in for each other: the worth of the needs that any of them meets."""
    rng, names = random.Random(seed), [f"item {number}" for number in range(choices)]
    meets = {name: frozenset(rng.sample(range(400), rng.randint(3, 25))) for name in names}
    worth = [rng.randint(1, 12) for _ in range(400)]

    def gain(listing: Mapping[str, int]) -> int:
        return sum(map(worth.__getitem__, frozenset().union(*map(meets.__getitem__, listing))))

    return gain, _priced(rng, names, 0.15)
