"""The slow, obvious twins of the engine, on listings that are dicts of levels."""

import random
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from math import ceil

from gmfa_engine import WeightedSets
from tests.engine.markets import make_market


def within(small, large):
    return all(level <= large.get(name, 0) for name, level in small.items())


def vectors(lowest, highest):
    names = list(highest)
    for levels in product(*(range(lowest.get(name, 0), highest[name] + 1) for name in names)):
        yield {
            name: level for name, level in (lowest | dict(zip(names, levels, strict=True))).items() if level
        }


def frequent_sets(rows, tau):
    highest = {name: max(row.get(name, 0) for row in rows) for row in rows for name in row}
    needed = ceil(Fraction(str(tau)) * len(rows))
    return [each for each in vectors({}, highest) if sum(within(each, row) for row in rows) >= needed]


@dataclass
class World:
    """A random market and a random question of it."""

    rows: list
    tau: float
    names: list
    ordinals: list
    scores: list
    queries: list
    weighted: list
    has: dict
    costs: dict
    budget: int
    constraints: dict = field(default_factory=dict)

    def market(self, path, **policy):
        more = {
            "names": self.names,
            "ordinals": self.ordinals,
            "scores": self.scores,
            "queries": self.queries,
        }
        return make_market(path, self.rows, self.tau, **more, **policy)

    def question(self, gain):
        chosen = {"weighted": WeightedSets(self.weighted), "custom": self.coverage}.get(gain, gain)
        return {"has": self.has, "costs": self.costs, "gain": chosen, **self.constraints}

    def coverage(self, listing):
        """Monotone, and unlike the others its attributes stand in for each other."""
        return (
            sum(any(listing.get(name, 0) >= level for name, level in each.items()) for each in self.queries)
            - 3
        )

    def gain_function(self, gain):
        frequent = frequent_sets(self.rows, self.tau) if gain == "fbc" else []

        def demand(listing):
            return sum(within(query, listing) for query in self.queries)

        def demand_over_supply(listing):
            supply = max(1, sum(within(listing, row) for row in self.rows))
            return Fraction(len(self.rows) * demand(listing), len(self.queries) * supply)

        def feedback(listing):
            scored = list(zip(self.rows, self.scores, strict=True))
            return sum(
                level * row.get(name, 0) * score for name, level in listing.items() for row, score in scored
            )

        return {
            "fbc": lambda listing: sum(within(each, listing) for each in frequent),
            "weighted": lambda listing: sum(
                Fraction(str(w)) for each, w in self.weighted if within(each, listing)
            ),
            "queries": demand,
            "demand-supply": demand_over_supply,
            "feedback": feedback,
            "custom": self.coverage,
        }[gain]

    def candidates(self, gain):
        """(listing, gain, cost, useful) for every set that the budget and the constraints allow."""
        value, include = self.gain_function(gain), self.constraints.get("include", {})
        lowest = self.has | {name: max(level, self.has.get(name, 0)) for name, level in include.items()}
        offered = {
            name: steps
            for name, steps in self.costs.items()
            if name not in self.constraints.get("exclude", ())
        }
        found = []
        for listing in vectors(
            lowest, {name: max(len(steps), lowest.get(name, 0)) for name, steps in offered.items()}
        ):
            added = [name for name, level in listing.items() if level > self.has.get(name, 0)]
            cost = sum(sum(self.costs[name][self.has.get(name, 0) : listing[name]]) for name in added)
            if cost <= self.budget and len(added) <= self.constraints.get("max_additions", 99):
                chosen = [name for name in added if listing[name] > lowest.get(name, 0)]
                lower = [
                    {n: at - (n == name) for n, at in listing.items() if at - (n == name)} for name in chosen
                ]
                found.append(
                    (listing, value(listing), cost, all(value(each) < value(listing) for each in lower))
                )
        return found


def random_world(seed, constrained=False):
    rng = random.Random(seed)
    tops = {f"a{index}": 1 for index in range(rng.randint(1, 6))}
    ordinals = {f"o{index}": rng.randint(1, 3) for index in range(rng.choice([0, 0, 1, 2]))}
    tops |= ordinals

    def some(density):
        return {name: rng.randint(1, top) for name, top in tops.items() if rng.random() < density}

    prices = rng.choice([[1], [0, 1, 2], range(12), range(1, 400), range(10**9, 3 * 10**9)])
    costs = {
        name: [rng.choice(prices) for _ in range(top)] for name, top in tops.items() if rng.random() < 0.9
    }
    costs = costs or {"a0": [1]}
    density = rng.uniform(0.3, 0.95)
    rows = [some(density) for _ in range(rng.randint(1, 25))]
    weights = rng.choice([[0, 1, 2], [0.1, 0.2, 0.3], [2**40, 2**40 + 1, 7]])
    world = World(
        rows=rows,
        tau=rng.choice([0.05, 0.1, 0.28, 0.5, 1]),
        names=list(tops),
        ordinals=list(ordinals),
        scores=[rng.randint(0, 8) / 2 for _ in rows],
        queries=[some(0.3) for _ in range(rng.randint(1, 10))],
        weighted=[(some(0.3), rng.choice(weights)) for _ in range(rng.randint(1, 10))],
        has=some(rng.choice([0, 0.3])),
        costs=costs,
        budget=int(sum(map(sum, costs.values())) * rng.uniform(0, 1.1)),
    )
    if constrained:
        include = {name: level for name, level in some(0.15).items() if name in costs}
        exclude = [name for name in some(0.15) if name not in include]
        world.budget += sum(sum(costs[name][:level]) for name, level in include.items())
        world.constraints = {
            "include": include,
            "exclude": exclude,
            "max_additions": len(include) + rng.randint(0, 4),
        }
    return world


def after(has, answer):
    return has | {addition.attribute: addition.to_level for addition in answer.additions}


def greedy_with_swaps(gain, costs, budget):
    def fitting(sets):
        return [each for each in sets if sum(map(costs.get, each)) <= budget]

    def filled(has):
        while more := fitting(has | {name} for name in costs if name not in has):
            has = max(more, key=lambda each: (gain(each) - gain(has)) / sum(map(costs.get, each - has)))
        return has

    has = filled(set())
    while gain(best := max(fitting(has - {old} | {new} for old in has for new in costs), key=gain)) > gain(
        has
    ):
        has = filled(best)
    return gain(has)
