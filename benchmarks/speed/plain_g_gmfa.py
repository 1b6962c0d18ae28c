"""The baseline: Algorithm 2 as printed, compiled, with no cut. It walks depth first to bound its memory.

It counts FBC with the engine's own pass, on the diagram cut down to the attributes in question.
"""

import numpy as np
from numba import njit

from benchmarks.measuring import Case, variable_names
from gmfa_engine import Market
from gmfa_engine.compiling.arrays import Bytes, Ints
from gmfa_engine.compiling.slices import finish
from gmfa_engine.diagrams.diagram import Diagram, sum_up
from gmfa_engine.diagrams.restriction import ABSENT, restrict


def plain_g_gmfa(market: Market, case: Case) -> int:
    """The best gain for a listing that has nothing."""
    catalog, costs, names = market._catalog, case["costs"], variable_names(market)
    prices = np.array([costs.get(name, ABSENT) for name in names], np.int64)
    diagram = finish(restrict(catalog.diagram, prices, case["budget"]))
    dearest_first = sorted(costs, key=lambda name: -costs[name])
    # An attribute that is not frequent gets a spare place past the variables.
    variables = np.array([names.index(name) if name in names else len(names) for name in dearest_first])
    members = np.append(prices >= 0, True).view(np.uint8)
    return _walk(
        diagram, variables, np.array([costs[name] for name in dearest_first]), case["budget"], members
    )


@njit
def _walk(diagram: Diagram, variables: Ints, costs: Ints, budget: int, members: Bytes) -> int:
    values, dropped = np.empty(len(diagram.edges), np.int64), np.empty(len(costs), np.int64)
    best, cost, depth, following = 0, costs.sum(), 0, 0
    while True:
        if cost <= budget:
            sum_up(diagram.edges, diagram.starts, diagram.weights, members, values, 0, len(members) - 1)
            best, following = max(best, values[-1]), len(costs)
        while following == len(costs):
            if depth == 0:
                return best
            depth -= 1
            members[variables[dropped[depth]]] = 1
            cost, following = cost + costs[dropped[depth]], dropped[depth] + 1
        dropped[depth], members[variables[following]] = following, 0
        cost, depth, following = cost - costs[following], depth + 1, following + 1
