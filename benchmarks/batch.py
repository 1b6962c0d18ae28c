"""`gmfa batch` over all of dublin-2021 through two workers, beside two plain engine loops."""

import argparse
import csv
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

from benchmarks.load import workload
from gmfa_engine import Market
from tests.service.stack import Stack

NAME, BUDGET, WORKERS = "dublin-2021", 500, 2
GMFA = Path(sys.executable).with_name("gmfa")

Advice = dict[str, tuple[str, str]]

opened = cache(Market.open)


def engine_loop(path: Path, first: int) -> Advice:
    market, advice = opened(path), {}
    for listing in market.listing_ids()[first::WORKERS]:
        answer = market.suggest(listing=listing, budget=BUDGET)
        advice[listing] = str(answer.gain), str(answer.cost)
    return advice


def time_loops(pool: ProcessPoolExecutor, path: Path) -> tuple[float, Advice]:
    started = time.perf_counter()
    halves = list(pool.map(engine_loop, [path] * WORKERS, range(WORKERS)))
    return time.perf_counter() - started, {listing: row for half in halves for listing, row in half.items()}


def time_command(stack: Stack, expected: Advice) -> float:
    """The whole command, from the start of its interpreter to its file on disk."""
    output, started = stack.markets / "advice.csv", time.perf_counter()
    command = [
        str(GMFA),
        "batch",
        NAME,
        "--budget",
        str(BUDGET),
        "--server",
        stack.address,
        "-o",
        str(output),
    ]
    subprocess.run(command, check=True, capture_output=True)
    seconds = time.perf_counter() - started
    with output.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    proven = {row["listing"]: (row["gain"], row["cost"]) for row in rows if row["optimal"].lower() == "true"}
    if proven != expected or len(rows) != len(expected):
        sys.exit("The batch's answers are not the engine's, or are not all proven.")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    loops, commands = [], []
    with tempfile.TemporaryDirectory() as directory:
        path = workload.build(NAME, Path(directory))
        pool = ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn"))
        with pool, Stack(directory, WORKERS) as stack:
            for _ in range(rounds + 1):
                seconds, expected = time_loops(pool, path)
                loops.append(seconds)
                commands.append(time_command(stack, expected))
    # The first round only warms up.
    loop, command = statistics.median(loops[1:]), statistics.median(commands[1:])
    print(f"{len(expected):,} listings, every answer proven and equal to the engine's; medians of {rounds}")
    print(f"two engine loops: {loop:.2f} s, {len(expected) / loop:,.0f} listings/s")
    print(f"gmfa batch:       {command:.2f} s, {len(expected) / command:,.0f} listings/s")
    print(f"ratio: {loop / command:.0%}")


if __name__ == "__main__":
    main()
