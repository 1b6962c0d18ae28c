import random
from decimal import Decimal

import numpy as np
import pytest

from gmfa_core import limits
from gmfa_engine import LimitError
from gmfa_engine.building.mining import columns, miner, threshold
from tests.engine.brute import frequent_sets, random_world, within
from tests.engine.markets import make_market


def sets_in(market):
    """Every set of the diagram, by walking all its paths."""
    catalog = market._catalog
    edges, starts, _ = catalog.diagram

    def under(node):
        if node < 2:
            return [{}] * node
        attribute, level = catalog.variable_steps[np.searchsorted(starts, node, "right") - 1]
        name = market.info.attributes[attribute].name
        return under(edges[node, 0]) + [{name: level} | rest for rest in under(edges[node, 1])]

    return in_order(under(len(edges) - 1))


def in_order(sets):
    return sorted(sorted(each.items()) for each in sets)


def random_rows(seed, listings, attributes, density):
    rng = random.Random(seed)
    return [[f"a{index}" for index in range(attributes) if rng.random() < density] for _ in range(listings)]


@pytest.mark.parametrize("seed", range(60))
def test_the_diagram_holds_the_frequent_sets_and_yields_the_maximal_ones(tmp_path, seed):
    world = random_world(seed)
    market, expected = world.market(tmp_path / "m.gmfa"), frequent_sets(world.rows, world.tau)
    assert sets_in(market) == in_order(expected)
    assert market.info.frequent_sets == len(expected)
    maximal = [
        each for each in expected if not any(each != other and within(each, other) for other in expected)
    ]
    largest = market.largest_frequent_sets(100)
    assert in_order(largest) == in_order(maximal)
    sizes = [sum(each.values()) for each in largest]
    assert sizes == sorted(sizes, reverse=True)
    assert market.largest_frequent_sets(2) == largest[:2]


@pytest.mark.parametrize("merged", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_packing_merging_and_threads_leave_the_sets_alone(tmp_path, monkeypatch, seed, merged):
    monkeypatch.setattr(columns, "_MERGE_FROM_WORDS", 0 if merged else 10**9)
    monkeypatch.setattr(miner, "_TRIVIAL", 50)
    monkeypatch.setattr(miner, "_SLICE", 500)
    # Dense and wide, so that frames have many candidates and most listings have them all.
    rng, distinct = random.Random(seed), random_rows(seed, 600, 13, 0.95)
    rows = [row for row in distinct for _ in range(rng.choice([1, 1, 2, 5, 16]))]
    rng.shuffle(rows)
    masks = np.array([sum(1 << int(name[1:]) for name in row) for row in rows])
    frequent = [mask for mask in range(2**13) if 10 * np.count_nonzero(masks & mask == mask) >= 7 * len(rows)]
    expected = [{f"a{bit}": 1 for bit in range(13) if mask >> bit & 1} for mask in frequent]
    assert 1000 < len(expected) < 8000
    assert sets_in(make_market(tmp_path / "m.gmfa", rows, 0.7)) == in_order(expected)


@pytest.mark.parametrize("attributes", [63, 64, 65, 130])
def test_any_number_of_attributes(tmp_path, attributes):
    names = [f"a{index}" for index in range(attributes)]
    market = make_market(
        tmp_path / "m.gmfa", [names[index : index + 2] for index in range(attributes - 1)], 0.001
    )
    assert market.info.frequent_sets == 2 * attributes
    for way in (
        {},
        {"algorithm": "g-gmfa"},
        {"algorithm": "i-gmfa"},
        {"counter": "patterns"},
        {"counter": "apriori"},
    ):
        answer = market.suggest(has=names[-1:], costs=dict.fromkeys(names, 1), budget=1, **way)
        assert ([addition.attribute for addition in answer.additions], answer.gain) == ([names[-2]], 4)


def test_counts_are_exact_up_to_the_last_int64_and_refused_beyond(tmp_path):
    names = [f"a{index}" for index in range(63)]
    # All the subsets of 63 names but the whole.
    market = make_market(tmp_path / "m.gmfa", [names[:index] + names[index + 1 :] for index in range(8)], 0.1)
    assert market.info.frequent_sets == 2**63 - 2**55
    answer = market.suggest(has=names[9:], costs=dict.fromkeys(names, 1), budget=8)
    assert (answer.gain, answer.bound) == (2**62, 2**62)
    assert market.evaluate(has=names).gain == 2**63 - 2**55
    with pytest.raises(LimitError, match=r"more than 2\^63 - 1 frequent sets.*Raise tau"):
        make_market(tmp_path / "over.gmfa", [names], 1)
    assert not (tmp_path / "over.gmfa").exists()


def test_the_default_tau_is_the_lowest_that_keeps_the_diagram_small(tmp_path, monkeypatch):
    rows = random_rows(1, 200, 14, 0.7)
    nodes = {
        tau: make_market(tmp_path / "m.gmfa", rows, tau).info.diagram_nodes for tau in ("0.1", "0.15", "0.2")
    }
    assert nodes["0.1"] > nodes["0.15"] > nodes["0.2"]
    for tau, size in nodes.items():
        monkeypatch.setattr(threshold, "DEFAULT_TAU_NODES", size + 2)
        assert make_market(tmp_path / "m.gmfa", rows, None).info.tau == Decimal(tau)
    assert make_market(tmp_path / "m.gmfa", rows, 0.1).info.diagram_nodes == nodes["0.1"]


@pytest.mark.parametrize(
    ("limit", "value", "fault"),
    [
        ("MAX_DIAGRAM_NODES", 5000, "5,000 diagram nodes"),
        ("MAX_MINING_SECONDS", 0, "takes more than"),
        ("MAX_FREQUENT_ATTRIBUTES", 10, "60 attributes are frequent"),
    ],
)
def test_a_tau_far_too_low_is_refused_with_the_way_out(tmp_path, monkeypatch, limit, value, fault):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(LimitError, match=f"{fault}.*Raise tau"):
        make_market(tmp_path / "m.gmfa", random_rows(2, 3000, 60, 0.8), 0.0001)


def test_the_same_listings_give_the_same_version(tmp_path):
    rows = random_rows(3, 2000, 24, 0.7)
    assert len({make_market(tmp_path / "m.gmfa", rows, 0.1).info.version for _ in range(3)}) == 1
