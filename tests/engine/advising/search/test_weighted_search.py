"""On problems too large for brute force, the twins are G-GMFA and the textbook knapsack table."""

import random

import numpy as np
import pytest

from gmfa_engine import Suggest, WeightedSets
from gmfa_engine.advising.search.weighted import search
from tests.engine.markets import make_market


def outcome(answer):
    return answer.gain, answer.cost, answer.optimal, [each.gain for each in answer.alternatives[:1]]


def some_sets(rng, names, count):
    return [rng.sample(names, rng.randint(1, rng.choice([2, 4]))) for _ in range(count)]


def some_prices(rng, names):
    prices = rng.choice([[1], [0, 1, 2, 3], range(1, 500), range(10**9, 10**10)])
    costs = {name: rng.choice(prices) for name in names}
    budget = int(sum(costs.values()) * rng.uniform(0.1, 0.8))
    return {"costs": costs, "budget": budget, "max_additions": rng.choice([None, None, 2, 4, 6])}


@pytest.fixture(params=["short", "long"])
def walks(request, monkeypatch):
    """A long walk has no good guess to start from, and goes by stages."""
    if request.param == "long":
        monkeypatch.setattr(search, "_SLICE", 300)
        monkeypatch.setattr(search, "_LONG", 1)


def test_weighted_sets_agree_with_g_gmfa(paper, walks):
    for seed in range(60):
        rng, names = random.Random(seed), [f"item {number}" for number in range(14)]
        weights = rng.choice([[1], range(100), [1 / 3, 2 / 3, 1e-7], [10**15, 10**15 + 1, 1]])
        gain = WeightedSets(
            [(each, rng.choice(weights)) for each in some_sets(rng, names, rng.randint(5, 60))]
        )
        question = {"gain": gain, "alternatives": seed % 2, **some_prices(rng, names)}
        found, expected = (outcome(paper.suggest(**question, algorithm=way)) for way in ("bounded", "g-gmfa"))
        assert found[: 3 + (len(weights) == 100)] == expected[: 3 + (len(weights) == 100)], seed


def test_demand_over_supply_agrees_with_g_gmfa(tmp_path, walks):
    for seed in range(30):
        rng, names = random.Random(seed), [f"item {number}" for number in range(13)]
        density = rng.uniform(0.6, 0.95)
        rows = [[name for name in names if rng.random() < density] for _ in range(rng.choice([63, 64, 200]))]
        market = make_market(tmp_path / "m.gmfa", rows, 0.9, queries=some_sets(rng, names[:10], 30))
        question = {"gain": "demand-supply", **some_prices(rng, names)}
        assert outcome(market.suggest(**question)) == outcome(
            market.suggest(**question, algorithm="g-gmfa")
        ), seed


def knapsack(seed, size):
    rng = random.Random(seed)
    costs = {f"item {number}": rng.randint(0, 300) for number in range(size)}
    weights = [cost + 30 + rng.randint(0, seed % 3) for cost in costs.values()]
    gain = WeightedSets([([name], weight) for name, weight in zip(costs, weights, strict=True)])
    return {"gain": gain, "costs": costs, "budget": sum(costs.values()) // 3}, weights


@pytest.mark.parametrize("seed", range(6))
def test_a_knapsack_whose_weights_follow_its_prices_agrees_with_the_table(paper, seed):
    question, weights = knapsack(seed, 300)
    table = np.zeros(question["budget"] + 1, np.int64)
    for cost, weight in zip(question["costs"].values(), weights, strict=True):
        table[cost:] = np.maximum(table[cost:], table[: len(table) - cost] + weight)
    assert outcome(paper.suggest(**question)) == (int(table[-1]), int(table.argmax()), True, [])


def test_a_hopeless_memory_limit_is_named_and_leaves_a_guess(paper):
    question, _ = knapsack(0, 300)
    best, cut = paper.suggest(**question), paper.suggest(**question, memory_limit=1000)
    assert (cut.limit, cut.optimal) == ("memory", False)
    assert 0.99 * best.gain <= cut.gain <= best.gain <= cut.bound


def test_a_search_that_is_stopped_before_it_starts_still_has_a_good_set(paper):
    question, _ = knapsack(0, 300)
    task = paper.start(Suggest(**question))
    task.stop()
    assert task.answers()[0].gain >= 0.99 * paper.suggest(**question).gain
