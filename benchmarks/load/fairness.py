"""Quick requests beside long searches, and how soon a cancelled search frees its worker."""

import time
from collections.abc import Sequence
from datetime import datetime

from benchmarks.load.drive import HEADER, Run, Target, fixed_rate
from benchmarks.load.workload import Case, uncached
from tests.service import town
from tests.service.replies import started
from tests.service.stack import Stack, eventually

RATE = 100
CANCELLATIONS = 20


def beside_long_searches(stack: Stack, cases: Sequence[Case], count: int, seconds: float) -> Run:
    stub = stack.stub()
    searches = [stub.Suggest.future(town.endless(3000 + number)) for number in range(count)]
    run = fixed_rate(Target(stack.address), uncached(cases), RATE, seconds)
    if not all([search.cancel() for search in searches]):  # noqa: C419 (each must be cancelled)
        raise RuntimeError("a long search ended early")
    eventually(lambda: not stack.redis.jobs())
    return run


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
