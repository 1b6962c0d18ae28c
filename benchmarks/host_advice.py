"""What the preset's rules, comparables and tolerance cost in time, beside the same work without them."""

import random
from functools import partial
from statistics import median

from benchmarks.measuring import best_time
from benchmarks.pages import WORK, duration, publish
from gmfa_engine import Market, build_market, warm_up
from tests.cases import SHARED

LISTINGS = 40
BUDGETS = (100, 500, 3000)
PLAIN_BUILD = {"rules": "none", "compare_by": "none", "tolerance": 0}


def sentence(subject: str, times: list[tuple[float, float]]) -> str:
    seconds, ratios = [full for full, _ in times], [full / plain for full, plain in times]
    return (
        f"{subject} takes {duration(median(seconds))} at the median ({duration(max(seconds))} at worst), "
        f"which is {median(ratios):.1f} times a plain one ({max(ratios):.1f} at worst)."
    )


def measure() -> str:
    builds, questions = [], []
    for file in sorted((SHARED / "data" / "revenue").glob("*.csv.gz")):
        build = partial(build_market, file, WORK / "preset.gmfa", preset="airbnb")
        plain_build, _ = best_time(partial(build, **PLAIN_BUILD), runs=2)
        full_build, report = best_time(build, runs=2)
        builds.append((full_build, plain_build))
        market = Market.open(report.path)
        for listing in random.Random(1).sample(market.listing_ids(), LISTINGS):
            for budget in BUDGETS:
                ask = partial(market.suggest, listing=listing, budget=budget)
                plain, _ = best_time(partial(ask, ignore_rules=True, tolerance=0), runs=3)
                questions.append((best_time(ask, runs=3)[0], plain))
    return f"{sentence('A Suggest', questions)} {sentence('A build', builds)}"


if __name__ == "__main__":
    warm_up()
    publish("benchmarks.md", "host-advice", measure())
