"""What a host would do without a search. Each returns the gain that it reaches."""

import numpy as np

from benchmarks.measuring import Case, variable_names
from gmfa_core.text import name_key
from gmfa_engine import Market
from gmfa_engine.compiling.slices import finish
from gmfa_engine.diagrams.diagram import marginals, node_values


def most_popular_first(market: Market, case: Case) -> int:
    has, left = list(case["has"]), case["budget"]
    for attribute in market.info.attributes:
        if (cost := case["costs"].get(name_key(attribute.name))) is not None and cost <= left:
            has, left = [*has, attribute.name], left - cost
    return market.evaluate(has=has).gain


def best_gain_per_cost_first(market: Market, case: Case) -> int:
    has, left = list(case["has"]), case["budget"]
    while costs := {name: cost for name, cost in case["costs"].items() if name not in has and cost <= left}:
        gains = _marginal_gains(market, has)
        name = max(costs, key=lambda name: gains.get(name, 0) / costs[name])
        has, left = [*has, name], left - costs[name]
    return market.evaluate(has=has).gain


def _marginal_gains(market: Market, has: list[str]) -> dict[str, int]:
    catalog, names = market._catalog, variable_names(market)
    members = np.array([name in has for name in names], np.uint8)
    gains = finish(marginals(catalog.diagram, members, finish(node_values(catalog.diagram, members))))
    return dict(zip(names, gains.tolist(), strict=True))
