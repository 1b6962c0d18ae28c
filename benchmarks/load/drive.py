"""Callers: a closed loop, and arrivals at a fixed rate. Answers are checked once the clock has stopped."""

import asyncio
import gc
import time
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass, field

import grpc
import numpy as np

from benchmarks.load.workload import Case, Requests

SUGGEST = "/gmfa.v1.GmfaService/Suggest"
DEADLINE = 30.0

Send = Callable[[float], Awaitable[None]]
Call = Callable[[bytes], Awaitable[bytes]]


class CallFailedError(Exception):
    """Its text is the name of the status."""


@asynccontextmanager
async def stub_calls(target: "Target") -> AsyncIterator[Call]:
    metadata = (("authorization", f"Bearer {target.token}"),) if target.token else None

    async def call(request: bytes) -> bytes:
        try:
            return await method(request, timeout=target.deadline, metadata=metadata)
        except grpc.aio.AioRpcError as failure:
            raise CallFailedError(failure.code().name) from None

    async with grpc.aio.insecure_channel(target.address) as channel:
        await asyncio.wait_for(channel.channel_ready(), DEADLINE)
        method = channel.unary_unary(target.method)
        yield call


@dataclass(frozen=True)
class Target:
    address: str
    method: str = SUGGEST
    token: str = ""
    deadline: float = DEADLINE
    connect: Callable[["Target"], AbstractAsyncContextManager[Call]] = stub_calls
    run: Callable[[Coroutine[None, None, "Run"]], "Run"] = asyncio.run


@dataclass
class Run:
    """`rate` counts the right answers that came while calls were still being sent. Times are seconds."""

    rate: float = 0.0
    sent_rate: float = 0.0
    latencies: list[float] = field(default_factory=list)
    errors: Counter[str] = field(default_factory=Counter)
    error_latencies: list[float] = field(default_factory=list)

    def ms(self, percentile: float) -> float:
        return 1000 * float(np.percentile(self.latencies, percentile)) if self.latencies else float("nan")

    def row(self, label: str) -> str:
        errors = ", ".join(f"{count:,} {kind}" for kind, count in self.errors.items()) or "none"
        if self.error_latencies:
            errors += f" (p50 {1000 * np.median(self.error_latencies):,.0f} ms)"
        return f"| {label} | {self.rate:,.0f} | {self.ms(50):.2f} | {self.ms(99):.2f} | {errors} |"


HEADER = "| Run | Right answers/s | p50 ms | p99 ms | Errors |\n|---|--:|--:|--:|---|"


def closed_loop(target: Target, requests: Requests, callers: int, seconds: float) -> Run:
    async def caller(send: Send, until: float) -> None:
        while (now := time.perf_counter()) < until:
            await send(now)

    async def pace(send: Send, start: float) -> None:
        await asyncio.gather(*(caller(send, start + seconds) for _ in range(callers)))

    return target.run(_run(target, requests, pace, seconds))


def fixed_rate(target: Target, requests: Requests, rate: float, seconds: float) -> Run:
    """Latency counts from when a call was due, so a generator that falls behind cannot hide a wait."""

    async def pace(send: Send, start: float) -> None:
        async with asyncio.TaskGroup() as calls:
            for number in range(round(rate * seconds)):
                due = start + number / rate
                if due > (now := time.perf_counter()) or number % 64 == 0:
                    await asyncio.sleep(due - now)
                calls.create_task(send(due))  # type: ignore[arg-type]

    return target.run(_run(target, requests, pace, seconds))


async def _run(
    target: Target, requests: Requests, pace: Callable[[Send, float], Awaitable[None]], seconds: float
) -> Run:
    run, sent_in_time = Run(), 0
    replies: list[tuple[float, float, bytes, bytes, Case]] = []

    async def send(due: float) -> None:
        nonlocal sent_in_time
        request, case = next(requests)
        sent_in_time += time.perf_counter() < start + seconds
        try:
            response = await call(request)
            replies.append((due, time.perf_counter(), request, response, case))
        except CallFailedError as failure:
            run.errors[str(failure)] += 1
            run.error_latencies.append(time.perf_counter() - due)

    async with target.connect(target) as call:
        gc.freeze()
        await pace(send, start := time.perf_counter())

    for due, came, request, response, case in replies:
        if case.is_answered_by(response) if target.method == SUGGEST else response == request:
            run.latencies.append(came - due)
            run.rate += (came <= start + seconds) / seconds
        else:
            run.errors["WRONG"] += 1
    run.sent_rate = sent_in_time / seconds
    return run
