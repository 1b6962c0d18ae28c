"""What the service adds to gRPC and Redis: gmfa beside the yardsticks of bare.py, on its cheapest market."""

import statistics
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from benchmarks.load import bare
from benchmarks.load.drive import HEADER, Run, Target, closed_loop, fixed_rate
from benchmarks.load.light import light_target
from benchmarks.load.workload import Case, repeated, uncached
from tests.service.stack import Process, Stack, free_port

CALLERS = 64
# The runs take turns, so that a drift in the machine's speed hits all alike.
ROUNDS = 10
REFUSALS = 1500


@contextmanager
def yardstick(stack: Stack, loop: str) -> Iterator[tuple[str, Process]]:
    """The address and process of a bare server on this event loop, with as many workers as the stack has."""
    port, keys, url = free_port(), bare.keys(loop), stack.redis.url
    stack.redis.client.xgroup_create(keys[0], bare.GROUP, mkstream=True)
    commands = [["server", url, loop, str(port)], *(["worker", url, loop] for _ in stack.workers)]
    processes = [Process(stack.family, [sys.executable, bare.__file__, *command]) for command in commands]
    yield f"127.0.0.1:{port}", processes[0]
    for process in processes:
        process.kill()
    stack.redis.client.delete(*keys)


def measure(stack: Stack, cases: Sequence[Case], priced: Sequence[Case], seconds: float) -> dict[str, Run]:
    with yardstick(stack, "asyncio") as (plain, _), yardstick(stack, "uvloop") as (tuned, _):
        gmfa, echo = Target(stack.address), Target(plain, bare.ECHO)
        trip, tuned_trip = Target(plain, bare.ROUND_TRIP), Target(tuned, bare.ROUND_TRIP)
        each = seconds / ROUNDS
        plans: dict[str, Callable[[], Run]] = {
            "bare round trip, 1 caller": lambda: closed_loop(trip, uncached(cases), 1, each),
            "gmfa uncached, 1 caller": lambda: closed_loop(gmfa, uncached(cases), 1, each),
            "gmfa with prices, 1 caller": lambda: closed_loop(gmfa, uncached(priced), 1, each),
            "bare on uvloop, 1 caller": lambda: closed_loop(tuned_trip, uncached(cases), 1, each),
            "bare round trip": lambda: closed_loop(trip, uncached(cases), CALLERS, each),
            "gmfa uncached": lambda: closed_loop(gmfa, uncached(cases), CALLERS, each),
            "bare echo": lambda: closed_loop(echo, repeated(cases), CALLERS, each),
            "gmfa cached": lambda: closed_loop(gmfa, repeated(cases), CALLERS, each),
        }
        _warm_up, *rounds = [{label: plan() for label, plan in plans.items()} for _ in range(ROUNDS + 1)]
    return {label: _pooled([runs[label] for runs in rounds]) for label in plans}


def report_bare_refusal(stack: Stack, cases: Sequence[Case], seconds: float) -> None:
    """What no Python server can spend less on under overload."""
    with yardstick(stack, "uvloop") as (address, server):
        closed_loop(Target(address, bare.ECHO), repeated(cases), 1, 0.2)  # waits for it to listen
        before, target = server.cpu_seconds(), replace(light_target(address), method=bare.REFUSE)
        refused = fixed_rate(target, repeated(cases), REFUSALS, seconds).errors["RESOURCE_EXHAUSTED"]
        print(f"\na bare gRPC refusal: {1000 * (server.cpu_seconds() - before) / refused:.2f} processor ms")


def report(runs: dict[str, Run]) -> None:
    print(f"\nvancouver-2015, closed loop, {CALLERS} callers unless stated\n\n{HEADER}")
    print(*(run.row(label) for label, run in runs.items()), sep="\n")
    uncached_rate = runs["gmfa uncached"].rate / runs["bare round trip"].rate
    latency = runs["gmfa uncached, 1 caller"].ms(50) / runs["bare round trip, 1 caller"].ms(50)
    print(f"\nuncached rate: {uncached_rate:.0%} of the bare round trip's")
    print(f"uncached p50 for one caller: {latency:.2f} times the bare round trip's")
    priced = runs["gmfa with prices, 1 caller"].ms(50) / runs["bare round trip, 1 caller"].ms(50)
    tuned = runs["gmfa uncached, 1 caller"].ms(50) / runs["bare on uvloop, 1 caller"].ms(50)
    print(f"the same with prices in the request: {priced:.2f}; against the bare trip on uvloop: {tuned:.2f}")
    cached_rate = runs["gmfa cached"].rate / runs["bare echo"].rate
    print(f"cached rate: {cached_rate:.0%} of the echo's")


def _pooled(runs: list[Run]) -> Run:
    return Run(
        rate=statistics.median(run.rate for run in runs),
        latencies=[latency for run in runs for latency in run.latencies],
        errors=sum((run.errors for run in runs), Counter()),
    )
