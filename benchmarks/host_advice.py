"""What the preset's rules, comparables and tolerance cost in time, beside the same work without them."""

import random
from functools import partial
from statistics import median

from benchmarks.measuring import best_time
from benchmarks.pages import WORK, duration, publish, table
from gmfa_engine import Market, build_market, warm_up
from tests.cases import SHARED

LISTINGS = 40
BUDGETS = (100, 500, 3000)
PLAIN_BUILD = {"rules": "none", "compare_by": "none", "tolerance": 0}


def measure() -> str:
    rows = []
    for file in sorted((SHARED / "data" / "revenue").glob("*.csv.gz")):
        build = partial(build_market, file, WORK / "preset.gmfa", preset="airbnb")
        plain_build, _ = best_time(partial(build, **PLAIN_BUILD), runs=2)
        full_build, report = best_time(build, runs=2)
        market, times, ratios = Market.open(report.path), [], []
        for listing in random.Random(1).sample(market.listing_ids(), LISTINGS):
            for budget in BUDGETS:
                ask = partial(market.suggest, listing=listing, budget=budget)
                plain, _ = best_time(partial(ask, ignore_rules=True, tolerance=0), runs=3)
                times.append(best_time(ask, runs=3)[0])
                ratios.append(times[-1] / plain)
        rows.append(
            [
                file.name.split(".")[0],
                f"{duration(median(times))}, at worst {duration(max(times))}",
                f"{median(ratios):.1f}, at worst {max(ratios):.0f}",
                duration(full_build),
                f"{full_build / plain_build:.1f}",
            ]
        )
    return table(["Market", "Median question", "Times a plain one", "Build", "Times a plain one"], rows)


if __name__ == "__main__":
    warm_up()
    publish("benchmarks.md", "host-advice", measure())
