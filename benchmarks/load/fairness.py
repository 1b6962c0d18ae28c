"""Short requests beside long searches, and how soon a cancelled search frees its worker."""

import itertools
import random
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.load.drive import HEADER, Run, Target, fixed_rate
from benchmarks.load.workload import Case, uncached
from gmfa.v1.questions_pb2 import SuggestRequest
from gmfa_engine import Market
from tests.service import town
from tests.service.replies import started
from tests.service.stack import Stack, eventually

RATE = 100
CANCELLATIONS = 20
MIDDLING = (0.01, 0.1)
MIDDLING_CASES, MIDDLING_ROUNDS = 20, 5


@contextmanager
def long_searches(stack: Stack, count: int) -> Iterator[None]:
    stub = stack.stub()
    searches = [stub.Suggest.future(town.endless(3000 + number)) for number in range(count)]
    yield
    if not all([search.cancel() for search in searches]):  # noqa: C419 (each must be cancelled)
        raise RuntimeError("a long search ended early")
    eventually(lambda: not stack.redis.jobs())


def beside_long_searches(stack: Stack, cases: Sequence[Case], count: int, seconds: float) -> Run:
    with long_searches(stack, count):
        return fixed_rate(Target(stack.address), uncached(cases), RATE, seconds)


def middling_cases(path: Path) -> list[Case]:
    """Seeded prices for many of a market's frequent attributes, where the search then takes 10 to 100 ms."""
    market, draw, cases = Market.open(path), random.Random(0), []
    names = [attribute.name for attribute in market.info.attributes if attribute.frequent]
    while len(cases) < MIDDLING_CASES:
        costs = {
            name: str(draw.randint(20, 500)) for name in draw.sample(names, draw.randint(30, len(names)))
        }
        answer = market.suggest(
            costs=costs, budget=(budget := draw.randint(500, 6000)), time_limit=MIDDLING[1]
        )
        if answer.optimal and MIDDLING[0] <= answer.elapsed <= MIDDLING[1]:
            request = SuggestRequest(market=market.info.name, costs=costs, budget=str(budget))
            cases.append(Case([], budget, request.SerializeToString(), answer))
    return cases


def report_middling(stack: Stack, cases: Sequence[Case], count: int) -> None:
    """One call at a time, first from the moment that the long searches are sent, and then again."""
    stub = stack.stub()

    def times() -> np.ndarray:
        seconds = []
        for request, case in itertools.islice(uncached(cases), MIDDLING_ROUNDS * len(cases)):
            started = time.perf_counter()
            response = stub.Suggest(SuggestRequest.FromString(request))
            seconds.append(time.perf_counter() - started)
            if not case.is_answered_by(response.SerializeToString()):
                raise RuntimeError("an answer was wrong")
        return 1000 * np.reshape(seconds, (MIDDLING_ROUNDS, len(cases)))

    alone = np.median(times(), axis=0)
    with long_searches(stack, count):
        runs = {"as they arrive": times(), "afterwards": times()}
    print(f"\nrequests of {alone.min():.0f} to {alone.max():.0f} ms alone, beside {count} long searches")
    for label, beside in runs.items():
        median, high = np.percentile(beside / alone, [50, 99])
        excess = np.percentile(beside - 5 * alone, 99)
        print(
            f"{label}: {median:.1f} times as long, {high:.1f} at p99; p99 past 5 times alone: {excess:.0f} ms"
        )


def milliseconds_to_free_a_worker(stack: Stack) -> float:
    """From the caller's cancellation to the time in the worker's log."""
    stream = started(stack.stub(), town.endless())
    seen, cancelled_at = stack.worker_events("job dropped"), time.time()
    stream.cancel()
    (line,) = eventually(lambda: [line for line in stack.worker_events("job dropped") if line not in seen])
    return 1000 * (datetime.fromisoformat(line["time"]).timestamp() - cancelled_at)


def measure_and_report(stack: Stack, cases: Sequence[Case], seconds: float) -> list[Run]:
    counts = [each * len(stack.workers) for each in (2, 6)]
    runs = {count: beside_long_searches(stack, cases, count, seconds) for count in counts}
    print(f"\nvancouver-2015 at {RATE} arrivals/s\n\n{HEADER}")
    print(*(run.row(f"beside {count} long searches") for count, run in runs.items()), sep="\n")
    time.sleep(0.2)
    worst = max(milliseconds_to_free_a_worker(stack) for _ in range(CANCELLATIONS))
    print(f"\nslowest of {CANCELLATIONS} cancellations: {worst:.0f} ms")
    return list(runs.values())
