import random

import numpy as np
import pytest
from numba import njit

from gmfa_engine import GainError, Suggest
from gmfa_engine.advising.gains.custom import installed_gains
from tests.engine.brute import greedy_with_swaps


def test_a_python_function_gets_names_with_levels_even_those_the_market_lacks(sample):
    answer = sample.suggest(
        gain=lambda has: has.get("Beds", 0) + 9 * ("Moat" in has),
        costs={"Beds": [1, 1, 1], "Moat": 1},
        budget=3,
    )
    assert ([str(each) for each in answer.additions], answer.gain) == (["Moat", "Beds 0 -> 2"], 11.0)
    assert answer.algorithm == "g-gmfa"


def test_a_numba_function_gets_levels_in_the_order_of_the_attributes(sample):
    worth = np.array([{"Beds": 2.0, "TV": 1.0}.get(each.name, 0.0) for each in sample.info.attributes])
    answer = sample.suggest(gain=njit(lambda levels: (levels * worth).sum()), budget=2000)
    assert ([str(each) for each in answer.additions], answer.gain) == (["Beds 0 -> 3", "TV"], 7.0)


def test_an_entry_point_is_found_by_name(sample, tmp_path, monkeypatch):
    (tmp_path / "acme-1.dist-info").mkdir()
    (tmp_path / "acme-1.dist-info/METADATA").write_text("Name: acme\nVersion: 1\n")
    (tmp_path / "acme-1.dist-info/entry_points.txt").write_text(
        "[gmfa.gains]\nsize = builtins:len\nlost = nowhere:f\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    installed_gains.cache_clear()
    try:
        assert sample.suggest(gain="size", budget=700).gain == 3
        with pytest.raises(GainError, match="'lost' failed to load"):
            sample.suggest(gain="lost", budget=700)
    finally:
        installed_gains.cache_clear()


@pytest.mark.parametrize("algorithm", ["bounded", "g-gmfa", "i-gmfa", "b-gmfa"])
@pytest.mark.parametrize("function", [lambda has: -len(has), lambda has: len(has) - 3 * ("Washer" in has)])
def test_a_function_seen_to_fall_gets_no_optimum(sample, algorithm, function):
    with pytest.raises(GainError, match="not monotone: adding"):
        sample.suggest(gain=function, budget=1400, algorithm=algorithm)


@pytest.mark.parametrize(
    ("function", "fault"), [(lambda _: 1 / 0, "ZeroDivision"), (lambda _: np.nan, "returned nan")]
)
def test_a_failing_function_is_blamed(sample, function, fault):
    with pytest.raises(GainError, match=fault):
        sample.suggest(gain=function, budget=1400)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_that_is_cut_off_is_no_worse_than_greedy_with_swaps(paper, seed):
    rng = random.Random(seed)
    meets = {f"item {number}": set(rng.sample(range(300), rng.randint(3, 25))) for number in range(60)}
    worth, costs = [rng.random() for _ in range(300)], {name: rng.randint(10, 500) for name in meets}

    def gain(has):
        return sum(worth[need] for need in sorted(set().union(*map(meets.get, has))))

    task = paper.start(Suggest(gain=gain, costs=costs, budget=1500))
    # Counted in calls and not in seconds, so that a busy machine changes nothing.
    assert not any(task.advance(0) for _ in range(4000))
    task.stop()
    assert task.answers()[0].gain >= greedy_with_swaps(gain, costs, 1500)
