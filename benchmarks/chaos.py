"""Ask a real stack many questions while its processes are killed, frozen and restarted.

Every call goes through the Python client, and must end with exactly one answer, the engine's own.
"""

import argparse
import asyncio
import itertools
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.load import workload
from benchmarks.load.workload import Case
from gmfa_client import Answer, AsyncClient, GmfaError
from tests.service import town
from tests.service.replies import gist, started
from tests.service.stack import Process, Stack, eventually

MARKETS = ("vancouver-2015", "dublin-2021", "boston-2020", "boston-2024")
LEASE = 3.0  # the default
MOST_IN_FLIGHT = 500
DEADLINE = 60


class Faults:
    """Each method does harm and then repairs it."""

    def __init__(self, stack: Stack) -> None:
        self._stack, self._draw = stack, random.Random(0)

    def kill_a_worker(self) -> None:
        (worker := self._draw.choice(self._stack.workers)).kill()
        worker.start().await_event("worker ready")

    def freeze_a_worker(self) -> None:
        self._freeze(self._draw.choice(self._stack.workers))

    def roll_the_workers(self) -> None:
        for worker in self._stack.workers:
            worker.terminate()
            worker.start().await_event("worker ready")

    def roll_the_servers(self) -> None:
        for server in self._stack.servers:
            server.terminate()
            server.start().await_event("server ready")

    def kill_the_servers_in_turn(self) -> None:
        for server in self._stack.servers:
            server.kill()
            server.start().await_event("server ready")

    def restart_redis_empty(self) -> None:
        self._stack.redis.restart()

    def freeze_redis(self) -> None:
        self._freeze(self._stack.redis)

    def keep_harming(self, done: threading.Event) -> Counter[str]:
        kinds = [self.kill_a_worker, self.restart_redis_empty, self.freeze_a_worker, self.roll_the_servers]
        kinds += [self.roll_the_workers, self.freeze_redis, self.kill_the_servers_in_turn]
        dealt: Counter[str] = Counter()
        for fault in itertools.cycle(kinds):
            if done.wait(self._draw.uniform(0.3, 1)):
                break
            fault()
            dealt[fault.__name__.replace("_", " ")] += 1
        return dealt

    def _freeze(self, process: Process) -> None:
        process.freeze()
        time.sleep(LEASE + 1)
        process.thaw()


async def ask(client: AsyncClient, number: int, case: Case) -> str:
    """Half of the calls are streams, in which a second answer would show, and a third have an id."""
    market = case.expected.market
    question: dict[str, Any] = {
        "has": case.has,
        "budget": case.budget,
        "time_limit": workload.novel_time_limit(),
    }
    if number % 3 == 0:
        question["request_id"] = f"chaos-{number}"
    try:
        if number % 2:
            answers = [await client.suggest(market, **question)]
        else:
            answers = [e async for e in client.stream_suggest(market, **question) if isinstance(e, Answer)]
    except GmfaError as error:
        return f"lost ({error.code.name})"
    if len(answers) != 1:
        return "answered twice" if answers else "lost"
    return "right" if gist(answers[0]) == gist(case.expected) else "wrong"


async def ask_all(stack: Stack, cases: list[Case], count: int, rate: float) -> tuple[Counter[str], float]:
    """The count of each outcome, and the seconds that the slowest call took."""
    room, outcomes, durations = asyncio.Semaphore(MOST_IN_FLIGHT), Counter[str](), []

    async def timed(number: int) -> None:
        begun = time.monotonic()
        outcome = await ask(client, number, cases[number % len(cases)])
        outcomes[outcome] += 1
        durations.append(time.monotonic() - begun)
        room.release()

    address = "ipv4:" + ",".join(server.address for server in stack.servers)
    async with AsyncClient(address, timeout=DEADLINE) as client, asyncio.TaskGroup() as calls:
        start = time.monotonic()
        for number in range(count):
            await room.acquire()
            await asyncio.sleep(start + number / rate - time.monotonic())
            calls.create_task(timed(number))
    return outcomes, max(durations)


def seconds_to_take_over(stack: Stack, harm: str) -> float:
    """From the harm to a worker in mid-search until the search's stream shows progress on another."""
    stream, client = started(stack.stub(), town.endless()), stack.client()
    (name,) = eventually(lambda: [worker.name for worker in client.status().workers if worker.running])
    (victim,) = [worker for worker in stack.workers if worker.events("worker ready", worker=name)]
    getattr(victim, harm)()
    harmed_at = time.monotonic()
    # What was sent before the harm arrives at once.
    next(event for event in stream if time.monotonic() - harmed_at > 1)
    seconds = time.monotonic() - harmed_at
    stream.cancel()
    victim.kill()
    victim.start().await_event("worker ready")
    eventually(lambda: not any(worker.running for worker in client.status().workers))
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=20_000)
    parser.add_argument("--rate", type=float, default=250, help="requests sent each second")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        cases = workload.mix([workload.build(name, Path(directory)) for name in MARKETS], 100)
        town.build(Path(directory, "town.gmfa"))
        with Stack(directory, workers=2) as stack, ThreadPoolExecutor() as pool:
            stack.add_server()
            for harm in "kill", "freeze":
                print(f"takeover after a {harm}: {seconds_to_take_over(stack, harm):.1f} s")
            faults = pool.submit(Faults(stack).keep_harming, done := threading.Event())
            try:
                outcomes, slowest = asyncio.run(ask_all(stack, cases, arguments.requests, arguments.rate))
            finally:
                done.set()
            print("faults:", dict(faults.result()))
            taken = [
                e["jobs"] for s in stack.servers for e in s.events("jobs taken back from a silent worker")
            ]
            print(f"jobs taken back from silent workers: {sum(taken)}; slowest call: {slowest:.1f} s")
            eventually(lambda: not stack.redis.leftovers(), 60)
    print("outcomes:", dict(outcomes))
    sys.exit(outcomes["right"] != arguments.requests)


if __name__ == "__main__":
    main()
