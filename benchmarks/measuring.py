"""Timing, and the markets that are timed."""

import sys
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np

from benchmarks.pages import WORK
from gmfa_core.text import name_key
from gmfa_engine import Answer, Market
from gmfa_engine.compiling.slices import finish
from gmfa_engine.diagrams.diagram import node_values
from tests.cases import SHARED, Markets

Case = dict[str, Any]
_Result = TypeVar("_Result")

if not SHARED.is_dir():
    sys.exit("The benchmarks read the public data in ../shared, which is absent.")

MARKETS = Markets(WORK / "markets")


def best_time(work: Callable[[], _Result], runs: int = 7, seconds: float = 3) -> tuple[float, _Result]:
    """The least of some runs, fewer if they are long: other tenants of a machine only ever add time."""
    times = []
    while len(times) < runs and sum(times) < seconds:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


@cache
def pass_time(market: Market) -> float:
    """One FBC of the listing that has everything: a pass over the whole diagram."""
    diagram = market._catalog.diagram
    everything = np.ones(len(diagram.starts) - 1, np.uint8)
    return best_time(lambda: finish(node_values(diagram, everything)), runs=25)[0]


def variable_names(market: Market) -> list[str]:
    """The attribute of each variable of the diagram, named as the cases name it."""
    return [
        name_key(market.info.attributes[attribute].name) for attribute, _ in market._catalog.variable_steps
    ]


def check(case: Case, answer: Answer) -> None:
    if (answer.gain, answer.cost, answer.optimal) != (case["gain"], case["cost"], True):
        sys.exit(f"{case['id']}: expected a gain of {case['gain']} for {case['cost']}, and got {answer}")


def peak_memory() -> int:
    """This process's highest resident size, in bytes. Linux only."""
    return memory_field("VmHWM")


def memory_field(name: str, source: str = "status") -> int:
    with open(f"/proc/self/{source}") as lines:
        return next(1024 * int(line.split()[1]) for line in lines if line.startswith(f"{name}:"))
