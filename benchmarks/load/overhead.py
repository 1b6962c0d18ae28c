"""What the service adds to gRPC and Redis: gmfa beside the yardsticks of bare.py, on its cheapest market."""

import statistics
import sys
from collections import Counter
from collections.abc import Callable, Sequence

from benchmarks.load import bare
from benchmarks.load.drive import HEADER, Run, Target, closed_loop
from benchmarks.load.workload import Case, repeated, uncached
from tests.service.stack import Process, Stack, free_port

CALLERS = 64
# The runs take turns, so that a drift in the machine's speed hits all alike.
ROUNDS = 5


def measure(stack: Stack, cases: Sequence[Case], seconds: float) -> dict[str, Run]:
    port = free_port()
    stack.redis.client.xgroup_create(bare.JOBS, bare.GROUP, mkstream=True)
    commands = [["server", stack.redis.url, str(port)], *(["worker", stack.redis.url] for _ in stack.workers)]
    yardsticks = [Process(stack.family, [sys.executable, bare.__file__, *command]) for command in commands]
    gmfa, echo, trip = (
        Target(stack.address),
        *(Target(f"127.0.0.1:{port}", m) for m in (bare.ECHO, bare.ROUND_TRIP)),
    )
    each = seconds / ROUNDS
    plans: dict[str, Callable[[], Run]] = {
        "bare round trip, 1 caller": lambda: closed_loop(trip, uncached(cases), 1, each),
        "gmfa uncached, 1 caller": lambda: closed_loop(gmfa, uncached(cases), 1, each),
        "bare round trip": lambda: closed_loop(trip, uncached(cases), CALLERS, each),
        "gmfa uncached": lambda: closed_loop(gmfa, uncached(cases), CALLERS, each),
        "bare echo": lambda: closed_loop(echo, repeated(cases), CALLERS, each),
        "gmfa cached": lambda: closed_loop(gmfa, repeated(cases), CALLERS, each),
    }
    _warm_up, *rounds = [{label: plan() for label, plan in plans.items()} for _ in range(ROUNDS + 1)]
    for process in yardsticks:
        process.kill()
    stack.redis.client.delete(bare.JOBS, bare.REPLIES)
    return {label: _pooled([runs[label] for runs in rounds]) for label in plans}


def report(runs: dict[str, Run]) -> None:
    print(f"\nvancouver-2015, closed loop, {CALLERS} callers unless stated\n\n{HEADER}")
    print(*(run.row(label) for label, run in runs.items()), sep="\n")
    uncached_rate = runs["gmfa uncached"].rate / runs["bare round trip"].rate
    latency = runs["gmfa uncached, 1 caller"].ms(50) / runs["bare round trip, 1 caller"].ms(50)
    print(f"\nuncached rate: {uncached_rate:.0%} of the bare round trip's (target: 70% or more)")
    print(f"uncached p50 for one caller: {latency:.2f} times the bare round trip's (target: 1.5 or less)")
    cached_rate = runs["gmfa cached"].rate / runs["bare echo"].rate
    print(f"cached rate: {cached_rate:.0%} of the echo's (target: 70% or more)")


def _pooled(runs: list[Run]) -> Run:
    return Run(
        rate=statistics.median(run.rate for run in runs),
        latencies=[latency for run in runs for latency in run.latencies],
        errors=sum((run.errors for run in runs), Counter()),
    )
