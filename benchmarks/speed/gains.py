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
from gmfa_engine import Market, build_market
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
    questions, rows, ratios = [read_knapsack(name) for name in KNAPSACKS], [], []
    peers = highs(questions, 30)
    for (name, published), question, peer in zip(KNAPSACKS.items(), questions, peers, strict=True):
        seconds, answer = best_time(partial(any_market().suggest, **question), runs=3)
        if (answer.gain, answer.optimal) != (published, True) or peer["gain"] not in (None, published):
            sys.exit(
                f"{name}: gmfa found {answer.gain} and HiGHS {peer['gain']}, and {published} is published"
            )
        ratios.append(peer["seconds"] / seconds)
        rows.append(
            [
                name,
                f"{published:,}",
                duration(seconds),
                duration(peer["seconds"]) if peer["gain"] else "over 30 s",
            ]
        )
    summary = f"All are proven, {geometric_mean(ratios):,.0f} times faster than by HiGHS (geometric mean)."
    return f"{summary}\n\n{table(['Instance', 'Published and proven', 'gmfa', 'HiGHS'], rows)}"


def measure_weighted_sets() -> str:
    rows = []
    for (label, skew), sets, attributes in product(
        {"by rank": 1, "evenly": 0}.items(), (1000, 10_000), (150, 500)
    ):
        questions = [
            generators.weighted_sets(seed, sets, attributes, skew, part)
            for seed, part in enumerate(BUDGET_PARTS)
        ]
        answers, peers = (
            [any_market().suggest(**each, time_limit=1) for each in questions],
            highs(questions, 1),
        )
        for answer, proven in zip(answers, (peer["gain"] for peer in peers), strict=True):
            if proven and not answer.gain <= proven <= answer.bound:
                sys.exit(f"HiGHS proved {proven}, and gmfa gave {answer.gain} with a bound of {answer.bound}")
        outcomes = [
            duration(each.elapsed) if each.optimal else f"gap of {each.bound / each.gain - 1:.1%}"
            for each in answers
        ]
        counts = sum(each.optimal for each in answers), sum(peer["gain"] is not None for peer in peers)
        rows.append([label, f"{sets:,}", attributes, *outcomes, *counts])
    budgets = [f"Budget {part:.0%}" for part in BUDGET_PARTS]
    return table(["Drawn", "Sets", "Attributes", *budgets, "Proven", "By HiGHS"], rows)


def measure_others() -> str:
    return table(["Question", "Measured"], [*plain_knapsacks(), *logged_queries(), custom_gain()])


def plain_knapsacks() -> list[list[str]]:
    def by_table(question: Question) -> int:
        best = np.zeros(question["budget"] + 1, np.int64)
        for cost, (_, weight) in zip(question["costs"].values(), question["gain"].sets, strict=True):
            np.maximum(best[cost:], best[:-cost] + weight, out=best[cost:])
        return best[-1]

    rows = []
    for kind, worth in KNAPSACK_KINDS.items():
        question = generators.plain_knapsack(1, 2000, worth)
        seconds, answer = best_time(partial(any_market().suggest, **question), runs=3)
        loop, optimum = best_time(partial(by_table, question), runs=2)
        if (answer.gain, answer.optimal) != (optimum, True):
            sys.exit(f"{kind}: {answer.gain} is not the proven optimum {optimum}")
        measured = f"proven in {duration(seconds)}; a NumPy table takes {duration(loop)}"
        rows.append([f"A plain knapsack of 2,000 attributes, weights {kind}", measured])
    return rows


def logged_queries() -> list[list[str]]:
    listings, path, rows = SHARED / "data" / "listings", WORK / "queries.gmfa", []
    boston = listings / "boston-2024.csv.gz"
    names = generators.commonest(MARKETS.of({"data": "listings/boston-2024.csv.gz", "tau": 0.1}), 70)
    logs = {
        "2,000 seeded queries on Boston 2024": (
            boston,
            pl.DataFrame({"amenities": generators.query_log(1, names, 2000)}),
        ),
        "the hotels' log": (listings / "hotels.csv.gz", listings / "hotels-queries.csv"),
    }
    for label, (source, log) in logs.items():
        market = Market.open(build_market(source, path, tau=0.3, queries=log).path)
        for gain in "queries", "demand-supply":
            answers = [
                market.suggest(
                    **generators.empty_listing(seed, market, choices, part), gain=gain, time_limit=10
                )
                for seed, (choices, part) in enumerate(product((50, 70, 100), (0.03, 0.1, 0.2, 0.35, 0.6)))
            ]
            times = [answer.elapsed for answer in answers]
            proven = f"{sum(answer.optimal for answer in answers)} of {len(answers)} proven"
            measured = f"{proven}; median {duration(median(times))}, worst {duration(max(times))}"
            rows.append([f"`{gain}` for an empty listing, 50 to 100 choices, {label}", measured])
    return rows


def custom_gain() -> list[str]:
    ratios = []
    for seed in range(5):
        gain, question = generators.coverage(seed, 60)
        answer = any_market().suggest(**question, gain=gain, time_limit=1)
        ratios.append(answer.gain / greedy_with_swaps(gain, **question))
    measured = f"{min(ratios):.1%} to {max(ratios):.1%} of greedy with swaps"
    return ["A Python function of 60 choices, cut off at 1 s, 5 seeds", measured]
