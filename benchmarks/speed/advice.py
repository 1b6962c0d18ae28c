"""What a budget curve costs beside one answer, and how weighted sets do on quadratic knapsacks."""

import sys
from functools import partial
from statistics import median

from benchmarks.measuring import MARKETS, best_time, check
from benchmarks.pages import duration, table, verdict
from tests.cases import KNAPSACKS, question, read_cases, read_knapsack


def measure_curves() -> str:
    times = []
    for case in read_cases("listings"):
        if "boston" in case["data"]:
            market = MARKETS.of(case)
            one, _ = best_time(partial(market.suggest, **question(case)))
            many, curve = best_time(partial(market.frontier, **question(case), max_points=50))
            check(case, curve[-1])
            times.append((one, many))
    ratios = sorted(many / one for one, many in times)
    within = sum(ratio <= 10 for ratio in ratios)
    row = [
        f"{len(ratios)} cases",
        f"median {median(ratios):.1f} times, worst {ratios[-1]:.1f}; {within} within 10",
        f"median {duration(median(many for _, many in times))}",
        verdict(within == len(ratios)),
    ]
    return table(
        ["Boston 2020 and 2024", "50 points beside one Suggest", "A curve", "Target: 10 times"], [row]
    )


def measure_knapsacks() -> str:
    market, rows, matched, proven = MARKETS.of(read_cases("paper")[0]), [], 0, 0
    for name, published in KNAPSACKS.items():
        answer = market.suggest(**read_knapsack(name), time_limit=10)
        if not 0.995 * published <= answer.gain <= published <= answer.bound:
            sys.exit(f"{name}: {answer.gain} with a bound of {answer.bound}, and {published} is published")
        matched, proven = matched + (answer.gain == published), proven + answer.optimal
        proof = (
            f"proven in {duration(answer.elapsed)}"
            if answer.optimal
            else f"{answer.bound / published - 1:.1%} above"
        )
        rows.append([name, f"{published:,}", f"{answer.gain:,.0f}", proof])
    summary = f"{matched} of {len(rows)} match the published value, and {proven} are proven."
    return f"{summary}\n\n{table(['Instance', 'Published', 'Found', 'Bound'], rows)}"
