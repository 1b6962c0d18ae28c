"""How long a process takes to be useful when the kernels are cached, and what a market adds to a second one."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.measuring import MARKETS, best_time, memory_field, pass_time
from benchmarks.pages import duration
from gmfa_engine import Market, warm_up
from gmfa_engine.compiling.scratch import _idle
from tests.cases import read_cases

GMFA = Path(sys.executable).with_name("gmfa")


def private_memory_for(path: Path) -> int:
    """What only this process holds after it has read every node of a market."""

    def private() -> int:
        return memory_field("Private_Clean", "smaps_rollup") + memory_field("Private_Dirty", "smaps_rollup")

    warm_up()
    before = private()
    market = Market.open(path)
    pass_time(market)
    _idle.clear()
    return private() - before


def measure() -> str:
    boston, largest = read_cases("listings")[-1], read_cases("largest")[-1]
    suggest = [
        GMFA,
        "suggest",
        MARKETS.path(boston),
        "--has",
        "Wifi",
        "--cost",
        "TV=300",
        "--cost",
        "Iron=30",
        "--budget",
        "310",
    ]
    suggesting, helping = (
        best_time(partial(subprocess.run, command, check=True, capture_output=True), seconds=10)[0]
        for command in (suggest, [GMFA, "--help"])
    )
    pass_time(MARKETS.of(largest))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as second:
        added, size = (
            second.submit(private_memory_for, MARKETS.path(largest)).result(),
            MARKETS.path(largest).stat().st_size,
        )
    return (
        f"A local `gmfa suggest` on Boston 2024 takes {duration(suggesting)}, and `gmfa --help` {duration(helping)}. "
        f"A second process adds {added / 1e6:.1f} MB of memory for a market of {size / 1e6:.0f} MB."
    )
