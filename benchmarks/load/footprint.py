"""What a request and a worker cost, for sizing a service."""

import statistics
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.load.drive import Target, closed_loop
from benchmarks.load.workload import Requests
from gmfa_client import NotFoundError
from tests.service.stack import Stack

STARTS = 3


def report_processor_time(stack: Stack, loads: dict[str, Requests], seconds: float) -> None:
    def spent() -> list[float]:
        return [sum(p.cpu_seconds() for p in part) for part in ([stack.server], [stack.redis], stack.workers)]

    print(
        "\nprocessor ms for each answer, 64 callers\n\n| Requests | Server | Redis | Workers |\n|---|--:|--:|--:|"
    )
    for label, requests in loads.items():
        before = spent()
        answers = len(closed_loop(Target(stack.address), requests, 64, seconds).latencies)
        costs = [f"{1000 * (end - start) / answers:.2f}" for start, end in zip(before, spent(), strict=True)]
        print("|", " | ".join([label, *costs]), "|")


def report_new_worker(stack: Stack, market: Path) -> None:
    """Replaces the stack's workers by one that has not opened the market yet."""
    starts = []
    for _ in range(STARTS):
        for worker in stack.workers:
            worker.terminate()
        begun = time.perf_counter()
        worker = stack.add_worker()
        starts.append(time.perf_counter() - begun)
    idle = worker.memory_mib("RssAnon")
    with suppress(NotFoundError):  # The market is opened, and no search adds its tables.
        stack.client().evaluate(market.stem, listing="none")
    print(f"\nwarm start of a worker: {statistics.median(starts):.2f} s")
    print(
        f"its private memory: {idle:.0f} MiB, and {worker.memory_mib('RssAnon') - idle:.1f} more with "
        f"{market.name} ({market.stat().st_size / 2**20:.1f} MiB) open"
    )
