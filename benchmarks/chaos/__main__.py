"""Ask a real stack many questions while its processes, its links and its Redis are harmed.

Every call goes through the Python client, and must end with exactly one answer: the engine's own, on a version
of the market that was in place during the call.
"""

import argparse
import asyncio
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from benchmarks.chaos.faults import Faults
from benchmarks.chaos.portfolios import PortfolioCase, ask_portfolio, sample_portfolios
from benchmarks.chaos.replacement import NAME, ReplacedMarket
from benchmarks.load import workload
from benchmarks.load.workload import Case
from gmfa_cli.service.family import Family
from gmfa_client import Answer, AsyncClient, GmfaError
from tests.service import town
from tests.service.network import Relay
from tests.service.replication import Pair, Sentinels
from tests.service.replies import gist, started
from tests.service.stack import Stack, eventually, free_port

MARKETS = ("dublin-2021", "boston-2020", "boston-2024")
MOST_IN_FLIGHT = 500
DEADLINE = 60
CALLS_A_PORTFOLIO = 100


async def ask(client: AsyncClient, number: int, case: Case, replaced: ReplacedMarket) -> str:
    """Half of the calls are streams, in which a second answer would show, and a third have an id."""
    market, asked_at = case.expected.market, time.monotonic()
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
    expected = (
        replaced.right_answer(case, answers[0].market_version, asked_at) if market == NAME else case.expected
    )
    if expected is None:
        return "answered from a replaced market"
    return "right" if gist(answers[0]) == gist(expected) else "wrong"


async def ask_all(
    fronts: list[Relay],
    cases: list[Case],
    portfolios: list[PortfolioCase],
    replaced: ReplacedMarket,
    count: int,
    rate: float,
) -> tuple[Counter[str], float]:
    """The count of each outcome, and the seconds that the slowest call took."""
    room, outcomes, durations = asyncio.Semaphore(MOST_IN_FLIGHT), Counter[str](), []

    async def timed(number: int) -> None:
        begun = time.monotonic()
        turn, place = divmod(number, CALLS_A_PORTFOLIO)
        if place == 0:
            outcome = await ask_portfolio(client, portfolios[turn % len(portfolios)], streams=turn % 2 == 0)
        else:
            outcome = await ask(client, number, cases[number % len(cases)], replaced)
        outcomes[outcome] += 1
        durations.append(time.monotonic() - begun)
        room.release()

    address = "ipv4:" + ",".join(f"127.0.0.1:{front.port}" for front in fronts)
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
    parser.add_argument("--requests", type=int, default=10_000)
    # The faults start many processes. On two cores, twice this rate is an overload as well.
    parser.add_argument("--rate", type=float, default=50, help="requests sent each second")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory, ExitStack() as cleanup:
        replaced = ReplacedMarket(markets := Path(directory))
        paths = [markets / f"{NAME}.gmfa", *(workload.build(name, markets) for name in MARKETS)]
        cases = workload.mix(paths, 100)
        portfolios = sample_portfolios(paths[1:], 3)
        town.build(markets / "town.gmfa")
        cleanup.callback((family := Family()).close)
        pair = Pair(family, [cleanup.enter_context(Relay(free_port())) for _ in range(2)])
        sentinels = Sentinels(family, pair)
        stack = cleanup.enter_context(Stack(markets, workers=2, redis=sentinels.url))
        stack.add_server()
        for harm in "kill", "freeze":
            print(f"takeover after a {harm}: {seconds_to_take_over(stack, harm):.1f} s", flush=True)
        stack.add_worker(markets=replaced.stale)
        fronts = [cleanup.enter_context(Relay(server.port)) for server in stack.servers]
        faults = Faults(stack, pair, sentinels, fronts, replaced)
        harming = cleanup.enter_context(ThreadPoolExecutor()).submit(
            faults.keep_harming, done := threading.Event()
        )
        try:
            outcomes, slowest = asyncio.run(
                ask_all(fronts, cases, portfolios, replaced, arguments.requests, arguments.rate)
            )
        finally:
            done.set()
        print(f"outcomes: {dict(outcomes)}; slowest call: {slowest:.1f} s")
        print(f"{(dealt := harming.result()).total()} faults:", dict(dealt))
        taken = [e["jobs"] for s in stack.servers for e in s.events("jobs taken back from a silent worker")]
        print(f"jobs taken back from silent workers: {sum(taken)}")
        eventually(lambda: not pair.primary.leftovers(), 60)
        if len(dealt) < len(faults.kinds) or not stack.workers[-1].events("job left to other workers"):
            sys.exit("The calls ended before every kind of fault was dealt. Send more, or at a lower --rate.")
    sys.exit(outcomes["right"] != arguments.requests)


main()
