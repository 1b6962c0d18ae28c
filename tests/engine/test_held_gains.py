"""The gains that a market holds as weighted sets: learned and stored."""

import gzip
import json
from itertools import combinations

import numpy as np
import polars as pl
import pytest

from gmfa_core.header import PREAMBLE
from gmfa_engine import GainError, InvalidInputError, Market, MarketFileError, WeightedSets, build_market
from gmfa_engine.advising.gains import lookup
from gmfa_engine.store.file import MappedFile, write_file
from tests.engine.building.learning.planted import COSTS, planted, points, shuffled

FRAME = planted(1500).with_columns(
    beds=pl.col("host") % 3, kind=pl.when(pl.col("size") > 0).then(1).otherwise(2)
)
SETS = [(["Crib"], 2), (["desk", "Ventilator"], 5.5), ({"Beds": 4, "Crib": 1}, 3), (["Sauna"], 0.1), ([], 1)]
AS_JSON = json.dumps([{"attributes": names, "weight": weight} for names, weight in SETS]).encode()
AS_CSV = b"attributes,weight\nCrib,2\ndesk|Ventilator,5.5\nBeds=4|Crib,3\nSauna,0.1\n,1\n"


@pytest.fixture
def market(tmp_path):
    def build(frame=FRAME, **options):
        costs = COSTS | {"beds": [5, 10, 20, 40], "Sauna": 7}
        settings = {"ordinal": "beds", "costs": costs, "aliases": b"alias,attribute\nVentilator,Fan\n"}
        build.report = build_market(frame, build.path, **settings | options)
        return Market.open(build.path)

    build.path = tmp_path / "town.gmfa"
    return build


def gist(answer):
    return sorted(map(str, answer.additions)), answer.cost, answer.gain, answer.optimal


def test_the_learned_gain_is_the_best_set_that_keeps_the_rules_in_every_segment(market):
    town = market(
        learn="revenue", control="size", compare_by="kind", rules=b"attribute,rule,other\nCrib,needs,Pool\n"
    )
    weights = points(town.info.learned)
    sets = [set(each) for size in range(8) for each in combinations(COSTS, size)]
    priced = [
        (sum(map(weights.get, s)), sum(map(COSTS.get, s))) for s in sets if "Pool" in s or "Crib" not in s
    ]
    for segment in None, "1", "2":
        question = {"gain": "learned", "exclude": ["beds"], "segment": segment}
        for budget in range(0, 450, 35):
            best = max(gain for gain, cost in priced if cost <= budget)
            answer = town.suggest(budget=budget, alternatives=2, **question)
            assert (answer.gain, answer.optimal, answer.warnings) == (pytest.approx(best), True, [])
            assert town.frontier(budget=budget, **question)[-1].gain == answer.gain
            thrifty = town.suggest(budget=budget, tolerance=0.2, **question)
            assert thrifty.cost == min(cost for gain, cost in priced if gain >= 0.8 * best)


def test_every_answer_by_a_fit_that_is_no_better_than_counting_says_so(market):
    town, question = market(shuffled(FRAME), learn="revenue"), {"gain": "learned", "listing": "L1"}
    answers = [
        town.suggest(budget=100, **question),
        town.cheapest(target_gain=1, **question),
        town.evaluate(add=["Pool"], **question),
        *town.frontier(budget=300, **question),
    ]
    assert all(sum("no better than counting" in each for each in answer.warnings) == 1 for answer in answers)
    assert town.suggest(budget=100).warnings == []


def test_a_fit_with_no_positive_weight_advises_nothing(market):
    frame = FRAME.with_columns(revenue=100 - pl.col("amenities").str.count_matches("[A-Z]") - pl.col("beds"))
    answer = market(frame, learn="revenue").suggest(budget=500, gain="learned")
    assert gist(answer) == ([], 0, 0, True) and "no better than counting" in answer.warnings[0]


@pytest.mark.parametrize(
    "source", [WeightedSets(SETS), AS_JSON, gzip.compress(AS_JSON), AS_CSV], ids=range(4)
)
def test_a_stored_gain_answers_as_the_same_sets_do_in_a_request(market, source):
    town = market(weighted_sets=source, compare_by="kind")
    assert town.info.stored_sets == len(SETS) and "stored" in town.info.gains
    assert any("No listing has 'Sauna'" in note for note in market.report.notes)
    for listing in range(12):
        question = {"listing": f"L{listing}", "budget": 30 * listing}
        assert gist(town.suggest(gain="stored", **question)) == gist(
            town.suggest(gain=WeightedSets(SETS), **question)
        )
    assert town.suggest(gain="stored", budget=1000).gain == 11.6


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (b'[{"attributes": ["Crib"], "weight": -1}]', "set 1 has the weight '-1'"),
        (b'[{"attributes": ["Crib"], "weight": NaN}]', "set 1 has the weight 'nan'"),
        (b'[{"attributes": ["Crib"], "weight": true}]', "set 1 has the weight 'True'"),
        (b'[{"attributes": ["Crib"], "weight": 1%s}]' % (b"0" * 400), "set 1 has the weight"),
        (b'[{"attributes": [["Crib"]], "weight": 1}]', "is not a name"),
        (b'[{"attributes": 7, "weight": 1}]', "not a list of names"),
        (b'[{"attributes": {"beds": 1.5}, "weight": 1}]', "Give a whole number"),
        (b'[{"attributes": {"Crib": 2}, "weight": 1}]', "is a yes/no attribute"),
        (b'[{"attributes": ["Crib"]}]', "not a list of sets"),
        (b"[" * 100_000, "not a list of sets"),
        (b"[]", "no set has"),
        (b"attributes,weight\nCrib,0\n", "no set has"),
        (b"attributes,weight\nCrib,1\nFan,\n", "row 3 has the weight ''"),
        (b'attributes,weight\n"Crib, Fan",1\n', "a list written as one name"),
        (b"attributes,weight\n['Crib'],1\n", "a list written as one name"),
        (b"name,cost\nCrib,1\n", "cannot find the sets"),
    ],
    ids=lambda value: str(value)[:50],
)
def test_bad_weighted_sets_are_refused_with_their_place(market, source, words):
    with pytest.raises(InvalidInputError, match=words) as refusal:
        market(weighted_sets=source)
    assert refusal.value.field == "weighted_sets"


def test_a_misspelt_name_is_noted_with_the_closest(market):
    market(weighted_sets=b"attributes,weight\nKetle,1\n")
    assert any("'Ketle'" in note and "closest known name is 'Kettle'" in note for note in market.report.notes)


@pytest.mark.parametrize(("gain", "flag"), [("learned", "--learn"), ("stored", "--weighted-sets")])
def test_a_market_without_the_gain_names_the_flag_unless_a_plug_in_has_its_name(
    market, monkeypatch, gain, flag
):
    town = market()
    with pytest.raises(GainError, match=flag):
        town.suggest(budget=10, gain=gain)
    monkeypatch.setattr(lookup, "installed_gains", lambda: [gain])
    monkeypatch.setattr(lookup, "load_installed", lambda name: len)
    assert town.suggest(budget=10, gain=gain).gain == 1


@pytest.mark.parametrize(
    ("gain", "options"), [("learned", {"learn": "revenue"}), ("stored", {"weighted_sets": AS_CSV})]
)
@pytest.mark.parametrize(("array", "value"), [("steps", 10**6), ("weights", -1), ("weights", np.inf)])
def test_the_file_has_format_2_and_is_checked_when_it_opens(market, gain, options, array, value):
    market(**options)
    assert PREAMBLE.unpack_from(market.path.read_bytes())[1] == 2
    file = MappedFile(market.path)
    fields = dict(file.header.fields)
    arrays = {
        name: file.array(name, at["type"], *at["shape"]).copy() for name, at in fields["arrays"].items()
    }
    arrays[f"{gain}_{array}"][0] = value
    write_file(market.path, fields, arrays)
    with pytest.raises(MarketFileError, match="malformed"):
        Market.open(market.path)
