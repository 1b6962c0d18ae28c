"""The default search on real markets, in passes over the diagram, beside two greedy rules."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from statistics import mean, median

from matplotlib.figure import Figure

from benchmarks.measuring import MARKETS, Case, best_time, check, memory_field, pass_time, peak_memory
from benchmarks.pages import IMAGES, duration, table
from benchmarks.speed.greedy import best_gain_per_cost_first, most_popular_first
from gmfa_engine import warm_up
from tests.cases import question, read_cases


@dataclass
class Result:
    """The last three are parts of the optimum's gain."""

    nodes: int
    seconds: float
    passes: float
    cut_off: float
    greedy: float
    popular: float


def run(case: Case) -> Result:
    market = MARKETS.of(case)
    ask, unit = partial(market.suggest, **question(case)), pass_time(market)
    seconds, answer = best_time(ask)
    check(case, answer)
    cut_off = median(ask(time_limit=max(10 * unit, 0.005)).gain for _ in range(3))
    gains = cut_off, best_gain_per_cost_first(market, case), most_popular_first(market, case)
    return Result(
        market.info.diagram_nodes, seconds, seconds / unit, *(gain / case["gain"] for gain in gains)
    )


def memory_beyond_the_file(case: Case) -> int:
    warm_up()
    market = MARKETS.of(case)
    before = memory_field("VmRSS")
    market.suggest(**question(case))
    return peak_memory() - before


def measure() -> str:
    cases = {kind: read_cases(kind) for kind in ("paper", "listings", "hard", "largest")}
    groups = {kind: [run(case) for case in members] for kind, members in cases.items()}
    boston = [
        r for case, r in zip(cases["listings"], groups["listings"], strict=True) if "boston" in case["data"]
    ]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        memory = max(fresh.map(memory_beyond_the_file, cases["largest"]))
    draw(groups)
    everything = [result for results in groups.values() for result in results]
    near = sum(result.cut_off >= 0.98 for result in everything)
    return (
        f"{overview(groups | {'listings, Boston alone': boston})}\n\n"
        f"A search of the largest takes up to {memory / 1e6:,.0f} MB beyond the mapped file. Cut off after 10 passes "
        f"or 5 ms, {near} of the {len(everything)} answers are within 2% of the best gain, and the worst has "
        f"{min(result.cut_off for result in everything):.0%} of it."
    )


def overview(groups: dict[str, list[Result]]) -> str:
    def lost(parts: list[float]) -> str:
        return f"{1 - mean(parts):.1%} ({1 - min(parts):.0%})"

    rows = [
        [
            label,
            len(results),
            f"{duration(median(r.seconds for r in results))} ({duration(max(r.seconds for r in results))})",
            f"{median(r.passes for r in results):.0f} ({max(r.passes for r in results):,.0f})",
            lost([r.greedy for r in results]),
            lost([r.popular for r in results]),
        ]
        for label, results in groups.items()
    ]
    return table(
        ["Cases", "Count", "Median time", "In passes", "Greedy loses", "Most popular first loses"], rows
    )


def draw(groups: dict[str, list[Result]]) -> None:
    figure = Figure(figsize=(11, 4), layout="constrained")
    times, losses = figure.subplots(1, 2)
    for label, results in groups.items():
        times.loglog(
            [r.nodes for r in results], [1000 * r.seconds for r in results], "o", alpha=0.6, label=label
        )
    times.set(title="Time to a proven answer", xlabel="nodes in the market's diagram", ylabel="ms")
    times.legend()
    everything = [result for results in groups.values() for result in results]
    rules = {
        "cut_off": "gmfa, cut off early",
        "greedy": "greedy by gain per cost",
        "popular": "most popular first",
    }
    for field, label in rules.items():
        losses.plot(sorted(100 * getattr(result, field) for result in everything), label=label)
    losses.set(title="Without the proof", xlabel="cases, worst first", ylabel="% of the best gain")
    losses.legend()
    figure.savefig(IMAGES / "searches.png", dpi=90)
