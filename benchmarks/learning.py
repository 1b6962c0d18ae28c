"""Measures the learned gain on five real markets and at two million rows, and writes docs/benchmarks.md."""

import argparse
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean, mean

import polars as pl

from benchmarks.measuring import best_time, peak_memory
from benchmarks.pages import WORK, duration, publish, table
from gmfa_engine import Correlation, Market, build_market, warm_up
from tests.cases import SHARED

OUTCOME = "estimated_revenue_l365d"
# What an independent fit of the same model reached on these files, less 0.02 to 0.04 for the choice of folds.
FLOORS = {"brisbane": 0.20, "boston": 0.15, "dublin": 0.25, "washington": 0.15, "bristol": 0.13}
LEAD, ADDED_BYTES, LISTINGS = 0.04, 2e9, 2_000_000
BUDGET, ASKED, BUILDS = 2000, 100, 3


def file_of(city: str) -> Path:
    return SHARED / "data" / "revenue" / f"{city}-2025.csv.gz"


def interval(correlation: Correlation) -> str:
    return f"{correlation.value:.3f} [{correlation.low:z.2f}, {correlation.high:z.2f}]"


def answer_time(market: Market, gain: str) -> float:
    """The mean over evenly spaced listings, with the preset's rules and costs, each proven best."""
    ids = market.listing_ids()
    listings = ids[:: len(ids) // ASKED]

    def ask() -> bool:
        return all(
            market.suggest(listing=each, budget=BUDGET, gain=gain, tolerance=0).optimal for each in listings
        )

    seconds, proven = best_time(ask, runs=3)
    if not proven:
        sys.exit(f"{market.info.name}: an answer by {gain} is not proven")
    return seconds / len(listings)


def measure_city(city: str) -> tuple[list[str], tuple[float, float], float, bool]:
    """Its row, the ratios of a build's and an answer's time, its lead, and whether it reached its floor."""
    path, builds = WORK / f"{city}.gmfa", {None: list[float](), OUTCOME: list[float]()}
    # The two kinds take turns, so that a slow minute of the machine falls on both.
    for _ in range(BUILDS):
        for outcome, times in builds.items():
            started = time.perf_counter()
            report = build_market(file_of(city), path, preset="airbnb", learn=outcome)
            times.append(time.perf_counter() - started)
    learned, market = report.info.learned, Market.open(path)
    reached = learned.spearman.value >= FLOORS[city]
    quality = [
        city.capitalize(),
        interval(learned.spearman),
        f"{FLOORS[city]:.2f}",
        f"{learned.count_spearman.value:.3f}",
        f"{learned.fbc_spearman.value:.3f}",
        interval(learned.margin),
    ]
    speed = (
        min(builds[OUTCOME]) / min(builds[None]),
        answer_time(market, "learned") / answer_time(market, "fbc"),
    )
    return quality, speed, learned.margin.value, reached


def measure_cities() -> tuple[str, bool]:
    quality, speed, leads, reached = zip(*map(measure_city, FLOORS), strict=True)
    building, answering = map(geometric_mean, zip(*speed, strict=True))
    parts = [
        table(["Market", "Learned", "Floor", "Count", "FBC", "Lead over the count"], quality),
        f"The mean lead is {mean(leads):.3f}. Learning makes a build take {building:.1f} times as long, "
        f"and an answer by it takes {answering:.1f} times as long as one by FBC.",
    ]
    return "\n\n".join(parts), all(reached) and mean(leads) >= LEAD


def write_large(path: Path) -> None:
    """Copies of Dublin's listings that earned something, each copy with hosts of its own.

    Short names for the attributes keep the reading's peak of memory from hiding the fit's.
    """
    learned = build_market(file_of("dublin"), path, preset="airbnb", learn=OUTCOME, tau=0.5).info.learned
    market, names = Market.open(path), {each.attribute: f"a{n}" for n, each in enumerate(learned.weights)}
    rows = pl.read_csv(file_of("dublin"), infer_schema=False).filter(pl.col(OUTCOME).cast(pl.Float64) > 0)
    lists = [",".join(names[name] for name in market.listing(each) if name in names) for each in rows["id"]]
    rows = rows.select("host_id", OUTCOME, *learned.controls, amenities=pl.Series(lists))
    copies = [rows.with_columns(pl.col("host_id") + f"-{copy}") for copy in range(LISTINGS // len(rows) + 1)]
    pl.concat(copies).head(LISTINGS).with_row_index("id").write_parquet(path)


def build_large(path: Path, outcome: str | None) -> tuple[float, int]:
    started = time.perf_counter()
    build_market(path, path.with_suffix(".gmfa"), preset="airbnb", compare_by="none", tau=0.2, learn=outcome)
    return time.perf_counter() - started, peak_memory()


def measure_large() -> tuple[str, bool]:
    write_large(path := WORK / "learning.parquet")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        (plain, low), (taught, high) = (
            fresh.submit(build_large, path, each).result() for each in (None, OUTCOME)
        )
    path.unlink()
    fits = high - low < ADDED_BYTES
    measured = (
        f"Two million copies of Dublin's listings take {duration(plain)} and {low / 1e9:.1f} GB to build, "
        f"or {duration(taught)} and {high / 1e9:.1f} GB with learning."
    )
    return measured, fits


PARTS = {"learned": measure_cities, "learned-scale": measure_large}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS, help="run this part alone")
    chosen, missed = parser.parse_args().only or PARTS, []
    WORK.mkdir(parents=True, exist_ok=True)
    warm_up()
    for name in chosen:
        text, met = PARTS[name]()
        publish("benchmarks.md", name, text)
        if not met:
            missed.append(name)
    sys.exit(f"A target was missed in: {', '.join(missed)}." if missed else 0)
