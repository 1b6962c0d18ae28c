"""The one-step search's twin is the full one: the whole answer must be the same, ties and reasons too."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from gmfa_engine import Suggest
from gmfa_engine.search import small
from tests.engine.brute import random_world
from tests.engine.markets import make_market, make_town


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    market = make_town(tmp_path_factory.mktemp("village") / "village.gmfa", tau=0.3)
    assert small._MOST_LEFT < market.info.diagram_nodes < small._MOST_NODES
    return market


def random_question(market, seed):
    rng = random.Random(seed)
    names = [attribute.name for attribute in market.info.attributes]
    # Few distinct prices make ties, and odd cents make the table round.
    prices = rng.choice([[10], [0, 1, 2], [1001, 1002], range(1, 500), [n / 100 for n in range(1, 99999, 7)]])
    costs = {name: rng.choice(prices) for name in rng.sample(names, rng.randint(1, len(names)))}
    return {
        "has": [*rng.sample(names, rng.randint(0, 12)), *rng.choice([[], ["Moat"]])],
        "costs": costs,
        "exclude": rng.sample(names, rng.randint(0, 2)),
        "budget": int(sum(costs.values()) * rng.uniform(0, 1.1) ** 2),
    }


def took_one_step(market, question, monkeypatch):
    task = market.start(Suggest(**question))
    (answer,), progress = task.answers(), task.progress()
    with monkeypatch.context() as patch:
        patch.setattr(small, "_MOST_NODES", 0)
        full = market.start(Suggest(**question))
        assert replace(answer, elapsed=0, nodes=0) == replace(full.answers()[0], elapsed=0, nodes=0)
        assert replace(progress, elapsed=0, nodes=0) == replace(full.progress(), elapsed=0, nodes=0)
    return task._job.plan is None


def test_it_answers_as_the_full_search_does_or_leaves_the_question_to_it(village, monkeypatch):
    direct = [took_one_step(village, random_question(village, seed), monkeypatch) for seed in range(400)]
    assert 200 < sum(direct) < 400


def test_the_same_with_ordinals(tmp_path, monkeypatch):
    for world in map(random_world, range(150)):
        question = world.question("fbc") | {"budget": world.budget}
        market = world.market(tmp_path / "m.gmfa")
        # A table needs a level, so a market with no frequent attribute is left to the full search.
        assert took_one_step(market, question, monkeypatch) == (market.info.frequent_sets > 1)


@pytest.mark.parametrize(("attributes", "direct"), [(255, True), (256, False), (257, False)])
def test_the_most_levels_that_its_arrays_hold(tmp_path, monkeypatch, attributes, direct):
    costs = {f"a{index}": [1 + index % 7] for index in range(attributes)}
    market = make_market(tmp_path / "m.gmfa", [[name] for name in costs], 0.001, costs=costs)
    assert took_one_step(market, {"budget": 30}, monkeypatch) is direct


@pytest.mark.parametrize(("attributes", "direct"), [(31, True), (32, False)])
def test_the_highest_count_that_its_cells_hold(tmp_path, monkeypatch, attributes, direct):
    costs = {f"a{index}": [1] for index in range(attributes)}
    market = make_market(tmp_path / "m.gmfa", [list(costs)], 1, costs=costs)
    assert took_one_step(market, {"budget": attributes}, monkeypatch) is direct
    assert market.suggest(budget=attributes).gain == 2**attributes


def test_it_keeps_to_the_limits(sample):
    assert sample.suggest(budget=900, memory_limit=10).limit == "memory"
    assert sample.suggest(budget=900, time_limit=1e-9).limit == "time"
    task = sample.start(Suggest(budget=900))
    task.stop()
    assert task.answers()[0].limit == "cancelled"


def test_threads_do_not_share_its_arrays(village):
    def ask(seed):
        return replace(village.suggest(**random_question(village, seed)), elapsed=0)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(300))) == list(map(ask, range(300)))
        room = pool.submit(lambda: small._rooms().room).result()
    assert not np.shares_memory(room.prices, small._rooms().room.prices)
