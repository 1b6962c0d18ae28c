"""Later runs and the rules' branches walk under the tables of earlier ones. The twin is G-GMFA, which has none."""

import random
import tracemalloc

import numpy as np
import pytest

from gmfa_engine import Rule
from gmfa_engine.advising.search import bounded, part, shelf, splitting
from gmfa_engine.compiling.slices import finish
from gmfa_engine.diagrams.restriction import OWNED, restrict
from tests.engine.advising.search.test_bounded import outcome, random_question
from tests.engine.markets import make_town


@pytest.fixture(scope="module")
def ruled_town(tmp_path_factory):
    rng = random.Random(3)
    pairs = {tuple(sorted(rng.sample(range(40), 2))) for _ in range(60)}
    rules = [Rule(f"a{one}", rng.choice(["needs", "unless"]), (f"a{other}",)) for one, other in sorted(pairs)]
    return make_town(tmp_path_factory.mktemp("ruled") / "town.gmfa", rules=rules)


def open_question(town, seed):
    """The listing has little, so that its rules are left for the search to keep."""
    question = random_question(town, seed)
    names = list(question["costs"])[:11] + question["has"][:4]
    costs = {name: question["costs"].get(name, 60) for name in names}
    return question | {"costs": costs, "has": question["has"][4:12]}


@pytest.fixture
def tables(monkeypatch):
    built, build = [], part.build_table
    monkeypatch.setattr(part, "build_table", lambda *given: built.append(given[2]) or build(*given))
    return built


@pytest.mark.parametrize("is_split", [False, True])
def test_agrees_with_g_gmfa_under_rules_and_a_tolerance(ruled_town, is_split, monkeypatch):
    monkeypatch.setattr(bounded, "_SMALL_DIAGRAM", 0)
    monkeypatch.setattr(bounded, "_FIRST_TABLE_CELLS", 0)
    if is_split:
        monkeypatch.setattr(splitting, "_SETTING_UP", 0)
    for seed in range(40):
        question = open_question(ruled_town, seed) | {"tolerance": [0.05, 0.3][seed % 2], "alternatives": 2}
        expected = outcome(ruled_town.suggest(**question, algorithm="g-gmfa"))
        assert outcome(ruled_town.suggest(**question)) == expected


def test_a_curve_under_rules_agrees_with_g_gmfa(ruled_town, monkeypatch):
    monkeypatch.setattr(bounded, "_LARGE_DIAGRAM", -1)
    monkeypatch.setattr(bounded, "_FIRST_TABLE_CELLS", 0)
    for seed in range(12):
        question = open_question(ruled_town, seed) | {"max_points": 12}
        expected = list(map(outcome, ruled_town.frontier(**question, algorithm="g-gmfa")))
        assert list(map(outcome, ruled_town.frontier(**question))) == expected


def test_rules_and_a_tolerance_take_few_tables(ruled_town, tables, monkeypatch):
    def ask():
        tables.clear()
        return [outcome(ruled_town.suggest(budget=budget, tolerance=0.2)) for budget in (600, 1200)], len(
            tables
        )

    answers, shared = ask()
    monkeypatch.setattr(shelf.Prepared, "spans", lambda *_: False)
    unshared_answers, unshared = ask()
    assert answers == unshared_answers
    assert 3 * shared < unshared


def test_under_a_narrow_memory_limit_only_the_parts_in_use_are_kept(ruled_town, monkeypatch):
    kept, use = [], shelf.Shelf.use
    monkeypatch.setattr(shelf.Shelf, "use", lambda own, parts: use(own, parts) or kept.append(len(own._kept)))
    monkeypatch.setattr(shelf.Prepared, "spans", lambda *_: False)
    roomy = outcome(ruled_town.suggest(budget=1200, tolerance=0.2))
    assert max(kept) > 1
    kept.clear()
    assert outcome(ruled_town.suggest(budget=1200, tolerance=0.2, memory_limit=2**26)) == roomy
    assert set(kept) == {1}


def test_a_diagram_that_is_folded_small_holds_little_memory(town):
    whole = town._catalog.diagram
    prices = np.full(len(whole.starts) - 1, OWNED)
    prices[-2:] = 1
    finish(restrict(whole, prices, 2))
    tracemalloc.start()
    folded = [finish(restrict(whole, prices, 2)) for _ in range(20)]
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < whole.edges.nbytes * len(folded) / 10
