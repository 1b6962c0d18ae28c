"""The gains other than FBC, on seeded questions and the published knapsacks."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from statistics import geometric_mean, median

import numpy as np
import polars as pl

from benchmarks.measuring import MARKETS, best_time
from benchmarks.pages import WORK, duration, table
from benchmarks.speed import generators
from benchmarks.speed.generators import Question
from benchmarks.speed.peer_programs import run_peer
from gmfa_engine import Answer, Market, build_market
from tests.cases import KNAPSACKS, SHARED, read_cases, read_knapsack
from tests.engine.brute import greedy_with_swaps

BUDGET_PARTS = 0.05, 0.2, 0.5
KNAPSACK_KINDS = {
    "unrelated to prices": lambda rng, price: rng.randint(1, 1000),
    "within 100 of prices": lambda rng, price: max(1, price + rng.randint(-100, 100)),
    "prices + 100": lambda rng, price: price + 100,
}


def any_market() -> Market:
    """These gains name what no market has, so the market hardly matters."""
    return MARKETS.of(read_cases("paper")[0])


def highs(questions: list[Question], limit: float) -> list[dict]:
    def solve(question: Question) -> dict:
        numbers = {name: number for number, name in enumerate(question["costs"])}
        sets = [([numbers[name] for name in names], weight) for names, weight in question["gain"].sets]
        costs = list(question["costs"].values())
        return run_peer("highs", {"costs": costs, "budget": question["budget"], "sets": sets, "limit": limit})

    # The first installs it. The rest take a core each.
    with ThreadPoolExecutor(2) as pool:
        return [solve(questions[0]), *pool.map(solve, questions[1:])]


def measure_knapsacks() -> str:
    questions, times, ratios = [read_knapsack(name) for name in KNAPSACKS], [], []
    peers = highs(questions, 30)
    for (name, published), question, peer in zip(KNAPSACKS.items(), questions, peers, strict=True):
        seconds, answer = best_time(partial(any_market().suggest, **question), runs=3)
        if (answer.gain, answer.optimal) != (published, True) or peer["gain"] not in (None, published):
            sys.exit(
                f"{name}: gmfa found {answer.gain} and HiGHS {peer['gain']}, and {published} is published"
            )
        ratios.append(peer["seconds"] / seconds)
        times.append(seconds)
        print(name, published, duration(seconds), duration(peer["seconds"]), sep="  ", flush=True)
    return (
        f"gmfa proves all {len(times)}, in {duration(median(times))} at the median and "
        f"{duration(max(times))} at worst. HiGHS proves {sum(peer['gain'] is not None for peer in peers)}, "
        f"and gmfa is {geometric_mean(ratios):,.0f} times as fast."
    )


def measure_weighted_sets() -> str:
    rows = []
    for (label, skew), sets in product({"by rank": 1, "evenly": 0}.items(), (1000, 10_000)):
        questions = [
            generators.weighted_sets(seed, sets, attributes, skew, part)
            for attributes in (150, 500)
            for seed, part in enumerate(BUDGET_PARTS)
        ]
        answers, peers = (
            [any_market().suggest(**each, time_limit=1) for each in questions],
            highs(questions, 1),
        )
        for answer, proven in zip(answers, (peer["gain"] for peer in peers), strict=True):
            if proven and not answer.gain <= proven <= answer.bound:
                sys.exit(f"HiGHS proved {proven}, and gmfa gave {answer.gain} with a bound of {answer.bound}")
        gap = max(each.bound / each.gain - 1 for each in answers)
        worst = f"a gap of {gap:.0%}" if gap else duration(max(each.elapsed for each in answers))
        counts = sum(each.optimal for each in answers), sum(peer["gain"] is not None for peer in peers)
        rows.append([f"{sets:,}, {label}", *counts, worst])
    return table(["Sets", f"Proven of {len(questions)}", "By HiGHS", "At worst"], rows)


def measure_others() -> str:
    return table(["Question", "Measured"], [plain_knapsacks(), *logged_queries(), custom_gain()])


def plain_knapsacks() -> list[str]:
    def by_table(question: Question) -> int:
        best = np.zeros(question["budget"] + 1, np.int64)
        for cost, (_, weight) in zip(question["costs"].values(), question["gain"].sets, strict=True):
            np.maximum(best[cost:], best[:-cost] + weight, out=best[cost:])
        return best[-1]

    times, ratios = [], []
    for kind, worth in KNAPSACK_KINDS.items():
        question = generators.plain_knapsack(1, 2000, worth)
        seconds, answer = best_time(partial(any_market().suggest, **question), runs=3)
        loop, optimum = best_time(partial(by_table, question), runs=2)
        if (answer.gain, answer.optimal) != (optimum, True):
            sys.exit(f"{kind}: {answer.gain} is not the proven optimum {optimum}")
        times.append(seconds)
        ratios.append(loop / seconds)
    measured = f"proven in {duration(max(times))} at worst, {geometric_mean(ratios):.1f} times as fast as a NumPy table"
    return [f"{len(times)} plain knapsacks of 2,000 attributes", measured]


def logged_queries() -> list[list[str]]:
    listings, path = SHARED / "data" / "listings", WORK / "queries.gmfa"
    boston = listings / "boston-2024.csv.gz"
    names = generators.commonest(MARKETS.of({"data": "listings/boston-2024.csv.gz", "tau": 0.1}), 70)
    logs = {
        boston: pl.DataFrame({"amenities": generators.query_log(1, names, 2000)}),
        listings / "hotels.csv.gz": listings / "hotels-queries.csv",
    }
    answers: dict[str, list[Answer]] = {"queries": [], "demand-supply": []}
    for source, log in logs.items():
        market = Market.open(build_market(source, path, tau=0.3, queries=log).path)
        for seed, (choices, part) in enumerate(product((50, 70, 100), (0.03, 0.1, 0.2, 0.35, 0.6))):
            question = generators.empty_listing(seed, market, choices, part)
            for gain, found in answers.items():
                found.append(market.suggest(**question, gain=gain, time_limit=10))
    rows = []
    for gain, found in answers.items():
        proven = f"{sum(answer.optimal for answer in found)} of {len(found)} proven"
        worst = duration(max(answer.elapsed for answer in found))
        rows.append([f"`{gain}`, with 50 to 100 choices", f"{proven}, in {worst} at worst"])
    return rows


def custom_gain() -> list[str]:
    ratios = []
    for seed in range(5):
        gain, question = generators.coverage(seed, 60)
        answer = any_market().suggest(**question, gain=gain, time_limit=1)
        ratios.append(answer.gain / greedy_with_swaps(gain, **question))
    measured = f"{min(ratios):.1%} to {max(ratios):.1%} of greedy with swaps"
    return ["5 Python functions of 60 choices, cut off at 1 s", measured]
