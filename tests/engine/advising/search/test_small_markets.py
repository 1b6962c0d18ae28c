"""A small diagram is searched with no guess. Its twin is G-GMFA, and its edges are those of its arrays."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from gmfa_engine import Suggest
from tests.engine.brute import random_world
from tests.engine.markets import make_market, make_town


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    return make_town(tmp_path_factory.mktemp("village") / "village.gmfa", tau=0.3)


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


def outcome(answer):
    return answer.gain, answer.cost, answer.optimal


def test_the_last_progress_is_the_answer(village):
    for seed in range(400):
        task = village.start(Suggest(**random_question(village, seed)))
        (answer,), progress = task.answers(), task.progress()
        assert (progress.gain, progress.cost, progress.bound) == (answer.gain, answer.cost, answer.gain)
        assert sorted(map(str, progress.additions)) == sorted(map(str, answer.additions))


def test_it_agrees_with_g_gmfa_on_ordinals(tmp_path):
    for world in map(random_world, range(150)):
        question = world.question("fbc") | {"budget": world.budget}
        market = world.market(tmp_path / "m.gmfa")
        assert outcome(market.suggest(**question)) == outcome(market.suggest(**question, algorithm="g-gmfa"))


@pytest.mark.parametrize("attributes", [255, 256, 257])
def test_more_variables_than_a_byte_counts(tmp_path, attributes):
    costs = {f"a{index}": [1 + index % 7] for index in range(attributes)}
    market = make_market(tmp_path / "m.gmfa", [[name] for name in costs], 0.001, costs=costs)
    assert outcome(market.suggest(budget=30)) == (31, 30, True)


@pytest.mark.parametrize("attributes", [31, 32])
def test_the_highest_count_that_narrow_cells_hold(tmp_path, attributes):
    costs = {f"a{index}": [1] for index in range(attributes)}
    market = make_market(tmp_path / "m.gmfa", [list(costs)], 1, costs=costs)
    assert market.suggest(budget=attributes).gain == 2**attributes
    assert market.suggest(budget=attributes - 1).gain == 2 ** (attributes - 1)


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
