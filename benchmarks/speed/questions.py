"""What the other questions cost beside one Suggest, and how time limits hold."""

import random
from functools import cache, partial
from itertools import product
from statistics import median

from benchmarks.measuring import MARKETS, best_time, check
from benchmarks.pages import WORK, duration, table
from benchmarks.speed import generators
from gmfa_engine import Market, build_market
from tests.cases import SHARED, question, read_cases

LISTINGS = 20
BUDGETS = 500, 2000, 4000, 6000
# No one feels less, whatever its ratio.
FELT = 0.05


@cache
def preset_market(file: str, tau: float | None = None) -> Market:
    """With the preset's names and prices, but no rules, segments or tolerance."""
    path = WORK / "markets" / f"preset-{file.split('.')[0]}.gmfa"
    if not path.exists():
        plain = {"rules": "none", "compare_by": "none", "tolerance": 0}
        build_market(SHARED / "data" / "listings" / file, path, preset="airbnb", tau=tau, **plain)
    return Market.open(path)


def measure_questions() -> str:
    timed: dict[str, list[tuple[float, float]]] = {}
    for market in map(preset_market, ("boston-2024.csv.gz", "brisbane-2025.csv.gz")):
        for listing, budget in product(
            [None, *random.Random(1).sample(market.listing_ids(), LISTINGS)], BUDGETS
        ):
            within = {"listing": listing, "budget": budget}
            plain, answer = best_time(partial(market.suggest, **within), runs=3)
            others = {
                "10 alternatives": partial(market.suggest, **within, alternatives=10),
                "Cheapest, for the same gain": partial(
                    market.cheapest, listing=listing, target_gain=answer.gain
                ),
                "A curve of 20 points": partial(market.frontier, **within, max_points=20),
                "An uncapped curve": partial(market.frontier, **within),
            }
            for label, ask in others.items():
                timed.setdefault(label, []).append((best_time(ask, runs=3, seconds=0.5)[0], plain))
    for case in read_cases("listings"):
        if "boston" in case["data"]:
            market = MARKETS.of(case)
            many, curve = best_time(partial(market.frontier, **question(case), max_points=50))
            check(case, curve[-1])
            plain, _ = best_time(partial(market.suggest, **question(case)))
            timed.setdefault("A curve of 50 points, on Boston's `listings` cases", []).append((many, plain))
    rows = []
    for label, pairs in timed.items():
        times, felt = (
            [seconds for seconds, _ in pairs],
            [seconds / plain for seconds, plain in pairs if seconds > FELT],
        )
        ratio = median(seconds / plain for seconds, plain in pairs)
        worst = f"{max(felt):,.0f}" if felt else "none is"
        rows.append([label, duration(median(times)), duration(max(times)), f"{ratio:.1f}", worst])
    return table(
        ["Question", "Median", "Worst", "Times a Suggest, median", "Worst of those over 50 ms"], rows
    )


def measure_limits() -> str:
    market, rows = preset_market("new-york.parquet", 0.1), []
    curve = partial(market.frontier, budget=6000, max_points=20)
    curves = {limit: curve(time_limit=limit) for limit in (2, 10, 30)}
    for limit, points in curves.items():
        best = [max(other.gain for other in curves[30] if other.cost <= point.cost) for point in points]
        worst = min(1, *(point.gain / most for point, most in zip(points, best, strict=True)))
        outcome = (
            f"{sum(point.optimal for point in points)} proven; the worst has {worst:.0%} of its best gain"
        )
        rows.append(["A curve of 20 points", duration(limit), duration(points[-1].elapsed), outcome])
    names = [attribute.name for attribute in market.info.attributes if attribute.costs]
    gain = generators.weighted_names(1, names, 1000, 1)
    seconds, points = best_time(partial(market.frontier, budget=6000, gain=gain, time_limit=0.5), runs=1)
    rows.append(
        [
            "An uncapped curve by 1,000 weighted sets",
            duration(0.5),
            duration(seconds),
            f"{len(points)} points",
        ]
    )
    asked = generators.weighted_sets(1, 100_000, 500, 1, 0.2)
    seconds, answer = best_time(partial(market.suggest, **asked, time_limit=0.5), runs=1)
    outcome = "proven" if answer.optimal else f"a gap of {answer.bound / answer.gain - 1:.1%}"
    rows.append(["Suggest by 100,000 weighted sets", duration(0.5), duration(seconds), outcome])
    return table(["Question", "Limit", "Took", "Outcome"], rows)
