from decimal import Decimal

import polars as pl
import pytest

from gmfa_engine import Market, build_market
from gmfa_engine.compiling.slices import finish
from gmfa_engine.diagrams.maximal import maximal_sets
from tests.cases import KNAPSACKS, question, read_cases, read_knapsack

BILLION = 10**9


def check(market, case, **settings):
    answer = market.suggest(**question(case), **settings)
    assert (answer.gain, answer.cost, answer.optimal) == (case["gain"], Decimal(str(case["cost"])), True), (
        case["id"]
    )
    assert answer.gain_before == case.get("gain_before", answer.gain_before)
    added = {addition.attribute: addition.to_level for addition in answer.additions}
    recount = market.evaluate(has=case["has"], costs=question(case)["costs"], add=added)
    assert (recount.gain, recount.cost) == (answer.gain, answer.cost)


@pytest.mark.parametrize("huge", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_counts(markets, huge):
    for case in read_cases("counts"):
        if (case["frequent_sets"] > BILLION) == huge:
            info = markets.of(case).info
            for fact in "listings", "min_support", "frequent_attributes", "frequent_sets":
                assert getattr(info, fact) == case[fact], (case["data"], fact)


@pytest.mark.parametrize("algorithm", ["bounded", "g-gmfa", "i-gmfa", "b-gmfa"])
def test_small_and_ordinal(markets, tmp_path, algorithm):
    for case in read_cases("small"):
        rows = [row["has"] for row in case["rows"] for _ in range(row["times"])]
        build_market(pl.DataFrame({"amenities": rows}), tmp_path / "small.gmfa", tau=case["tau"])
        market = Market.open(tmp_path / "small.gmfa")
        assert market.info.frequent_sets == case["frequent_sets"]
        check(market, case, algorithm=algorithm)
    for case in read_cases("ordinal"):
        assert markets.of(case).info.frequent_sets == case["frequent_sets"]
        for counter in ("diagram", "patterns", "apriori") if algorithm == "g-gmfa" else ("diagram",):
            check(markets.of(case), case, algorithm=algorithm, counter=counter)


@pytest.mark.parametrize(
    "kind", ["paper", "listings", "hard", pytest.param("largest", marks=pytest.mark.slow)]
)
def test_default_search(markets, kind):
    for case in read_cases(kind):
        check(markets.of(case), case)


def test_g_gmfa_on_the_paper_cases(markets):
    for case in read_cases("paper"):
        check(markets.of(case), case, algorithm="g-gmfa")


def test_boston_has_its_known_number_of_maximal_sets(markets):
    market = markets.of({"data": "listings/boston-2020.csv.gz", "tau": 0.1})
    assert len(finish(maximal_sets(market._catalog.diagram, 2**30))) == 195_713


@pytest.mark.slow
def test_fbc_is_no_revenue_forecast(shared, markets):
    market = markets.of({"data": "listings/new-york.parquet", "tau": 0.1})
    gains = [market.evaluate(listing=listing).gain for listing in market.listing_ids()]
    listings = pl.read_parquet(shared / "data/listings/new-york.parquet").with_columns(fbc=pl.Series(gains))
    assert round(listings.select(pl.corr("fbc", "ttm_revenue", method="spearman")).item(), 2) == 0.15


@pytest.mark.parametrize("name", KNAPSACKS)
def test_quadratic_knapsack_is_proven_at_the_published_value(shared, paper, name):
    answer = paper.suggest(**read_knapsack(name))
    assert (answer.gain, answer.optimal, answer.warnings) == (KNAPSACKS[name], True, [])
