"""What a portfolio takes beside its listings' whole curves, and what it gains beside an equal split."""

import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from benchmarks.measuring import best_time
from benchmarks.pages import WORK, duration, publish, table
from gmfa_engine import BatchItem, Market, PortfolioAnswer, build_market, warm_up
from tests.cases import SHARED

LISTINGS = 30
BUDGETS_A_LISTING = (50, 200, 500)
USUAL_BUDGET = 200


class Outcome(NamedTuple):
    seconds: float
    # None where tracing every whole curve would take too long.
    share_of_curves: float | None
    over_equal: list[float]


def hosts_of(market: Market) -> list[list[str]]:
    hosts = defaultdict(list)
    for listing in market.listings(market.info.listings):
        hosts[listing.owner].append(listing.id)
    return list(hosts.values())


def timed(market: Market, ids: Sequence[str], each: int) -> tuple[float, PortfolioAnswer]:
    seconds, answer = best_time(partial(market.portfolio, listings=ids, budget=each * len(ids)), 2, seconds=1)
    assert answer.optimal
    return seconds, answer


def over_equal(market: Market, best: PortfolioAnswer, each: int) -> float:
    """In the equal split, no listing may have more than its part."""
    equal = market.portfolio(
        listings=[BatchItem(key, budget=each) for key in best.answers], budget=best.budget
    )
    return (best.gain - best.gain_before) / (equal.gain - equal.gain_before) - 1


def outcome(market: Market, ids: Sequence[str], *, with_curves: bool) -> Outcome:
    runs = {each: timed(market, ids, each) for each in BUDGETS_A_LISTING}
    seconds, share = runs[USUAL_BUDGET][0], None
    if with_curves:
        trace = partial(market.frontier, budget=USUAL_BUDGET * len(ids))
        share = seconds / best_time(lambda: [trace(listing=each) for each in ids], 2, seconds=1)[0]
    found = Outcome(seconds, share, [over_equal(market, answer, each) for each, (_, answer) in runs.items()])
    print(len(ids), "listings:", found, flush=True)
    return found


def span(values: Sequence[float], show: Callable[[float], str]) -> str:
    return f"{show(min(values))} to {show(max(values))}" if values else ""


def row(label: str, outcomes: list[Outcome]) -> list[str]:
    gains = zip(*(each.over_equal for each in outcomes), strict=True)
    return [
        label,
        span([each.seconds for each in outcomes], duration),
        span([each.share_of_curves for each in outcomes if each.share_of_curves], "{:.2f}".format),
        *(span(each, "{:.0%}".format) for each in gains),
    ]


def measure() -> str:
    drawn, usual, largest, sizes = [], [], [], []
    for file in sorted((SHARED / "data" / "revenue").glob("*.csv.gz")):
        market = Market.open(build_market(file, WORK / "preset.gmfa", preset="airbnb").path)
        hosts = hosts_of(market)
        drawn.append(
            outcome(market, random.Random(1).sample(market.listing_ids(), LISTINGS), with_curves=True)
        )
        usual.append(outcome(market, min(hosts, key=lambda ids: abs(len(ids) - LISTINGS)), with_curves=True))
        largest.append(outcome(market, max(hosts, key=len), with_curves=False))
        sizes.append(max(map(len, hosts)))
    rows = [
        row(f"{LISTINGS} at random", drawn),
        row(f"A host with about {LISTINGS}", usual),
        row(f"The largest host, with {span(sizes, str)}", largest),
    ]
    gains = [f"More gain at {each}" for each in BUDGETS_A_LISTING]
    return table(["Listings", "Time", "Beside whole curves", *gains], rows)


if __name__ == "__main__":
    warm_up()
    publish("benchmarks.md", "portfolio", measure())
