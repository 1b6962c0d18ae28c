"""The asyncio client."""

import asyncio
from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar, Unpack

import grpc

from gmfa.v1 import markets_pb2, service_pb2
from gmfa_client import connection, markets, questions, requests
from gmfa_client.answers import Answer, BatchResult, Progress, Queued, read_answer, read_event
from gmfa_client.client import Client
from gmfa_client.markets import BuildResult, Listing, MarketInfo, Markets, Status
from gmfa_client.retries import DEFAULT_RETRIES, Attempts, BatchCursor, Policy
from gmfa_client.uploads import Build, OnProgress, Source

if TYPE_CHECKING:
    from gmfa.v1.service_pb2_grpc import GmfaServiceAsyncStub

Request = TypeVar("Request")
Response = TypeVar("Response")


class AsyncClient:
    """`Client` for asyncio, with the same arguments and methods. Make it inside the loop that uses it.

    Cancelling a task cancels its call, and with that the search.
    """

    def __init__(
        self,
        address: str = connection.DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: connection.Tls | None = None,
        timeout: float | None = None,
        retries: int = DEFAULT_RETRIES,
        options: connection.ChannelOptions | None = None,
    ) -> None:
        self._policy = Policy(address, timeout, retries)
        self._blocking_client = partial(
            Client, address, token=token, tls=tls, timeout=timeout, options=options
        )
        self._metadata = connection.metadata(token)
        self._channels = connection.Channels(grpc.aio, address, tls, options)
        self._stub: GmfaServiceAsyncStub = self._channels.stub

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        self._policy.retries = 0
        for channel in self._channels.both:
            await channel.close()

    async def suggest(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Suggest]
    ) -> Answer:
        request = requests.suggest_request(market, question)
        return read_answer((await self._call(self._stub.Suggest, request, timeout)).answer)

    async def stream_suggest(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Suggest]
    ) -> AsyncGenerator[Queued | Progress | Answer, None]:
        request = service_pb2.StreamSuggestRequest(suggest=requests.suggest_request(market, question))
        async with aclosing(self._follow(self._stub.StreamSuggest, request, timeout)) as events:
            async for event in events:
                yield event

    async def frontier(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Frontier]
    ) -> list[Answer]:
        response = await self._call(self._stub.Frontier, requests.frontier_request(market, question), timeout)
        return [read_answer(point) for point in response.points]

    async def stream_frontier(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Frontier]
    ) -> AsyncGenerator[Queued | Progress | list[Answer], None]:
        request = service_pb2.StreamFrontierRequest(frontier=requests.frontier_request(market, question))
        async with aclosing(self._follow(self._stub.StreamFrontier, request, timeout)) as events:
            async for event in events:
                yield event

    async def cheapest(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Cheapest]
    ) -> Answer:
        request = requests.cheapest_request(market, question)
        return read_answer((await self._call(self._stub.Cheapest, request, timeout)).answer)

    async def stream_cheapest(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Cheapest]
    ) -> AsyncGenerator[Queued | Progress | Answer, None]:
        request = service_pb2.StreamCheapestRequest(cheapest=requests.cheapest_request(market, question))
        async with aclosing(self._follow(self._stub.StreamCheapest, request, timeout)) as events:
            async for event in events:
                yield event

    async def evaluate(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Evaluate]
    ) -> Answer:
        request = requests.evaluate_request(market, question)
        return read_answer((await self._call(self._stub.Evaluate, request, timeout)).answer)

    async def batch(
        self,
        market: str,
        items: Iterable[questions.BatchItem | str] | None = None,
        *,
        timeout: float | None = None,
        **question: Unpack[questions.Suggest],
    ) -> AsyncGenerator[BatchResult, None]:
        request = requests.batch_request(market, items, question)
        if not (request.items or request.all_listings):
            return
        attempts = Attempts(self._policy, timeout)
        cursor = BatchCursor(request, attempts)
        async with aclosing(self._stream(self._stub.BatchSuggest, request, attempts)) as stream:
            async for response in stream:
                for result in cursor.read(response):
                    yield result

    async def markets(self, *, timeout: float | None = None) -> Markets:
        request = markets_pb2.ListMarketsRequest()
        return markets.read_markets(await self._call(self._stub.ListMarkets, request, timeout))

    async def market(self, market: str, *, timeout: float | None = None) -> MarketInfo:
        request = requests.make(markets_pb2.GetMarketRequest, {"market": market})
        return markets.read_market((await self._call(self._stub.GetMarket, request, timeout)).market)

    async def largest_sets(
        self, market: str, count: int, *, timeout: float | None = None
    ) -> list[dict[str, int]]:
        request = requests.make(markets_pb2.ListLargestSetsRequest, {"market": market, "count": count})
        return markets.read_sets(await self._call(self._stub.ListLargestSets, request, timeout))

    async def listing(self, market: str, listing: str, *, timeout: float | None = None) -> Listing:
        request = requests.make(markets_pb2.ListListingsRequest, {"market": market, "ids": [str(listing)]})
        return markets.read_listings(await self._call(self._stub.ListListings, request, timeout))[0]

    async def listings(
        self, market: str, count: int, *, start: int = 0, timeout: float | None = None
    ) -> list[Listing]:
        request = requests.make(
            markets_pb2.ListListingsRequest, {"market": market, "start": start, "count": count}
        )
        return markets.read_listings(await self._call(self._stub.ListListings, request, timeout))

    async def upload(
        self,
        market: str,
        listings: Source,
        *,
        progress: OnProgress | None = None,
        timeout: float | None = None,
        **build: Unpack[Build],
    ) -> BuildResult:
        # In a thread, as grpc.aio turns a refusal that comes while it still writes into INTERNAL.
        report = progress and partial(_report_on, asyncio.get_running_loop(), progress)
        with self._blocking_client() as client:
            return await asyncio.to_thread(
                client.upload, market, listings, progress=report, timeout=timeout, **build
            )

    async def delete(self, market: str, *, timeout: float | None = None) -> None:
        request = requests.make(markets_pb2.DeleteMarketRequest, {"market": market})
        await self._call(self._stub.DeleteMarket, request, timeout, repeatable=False)

    async def status(self, *, timeout: float | None = None) -> Status:
        request = service_pb2.GetStatusRequest()
        return markets.read_status(await self._call(self._stub.GetStatus, request, timeout))

    async def _call(
        self,
        method: "grpc.aio.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
        timeout: float | None,
        repeatable: bool = True,
    ) -> Response:
        attempts = Attempts(self._policy, timeout, repeatable)
        while True:
            routed = self._channels.route(method, attempts.heed_health)
            try:
                return await routed(request, timeout=attempts.seconds_left(), metadata=self._metadata())
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.pause_after(failure))

    async def _follow(
        self, method: "grpc.aio.UnaryStreamMultiCallable[Any, Any]", request: Any, timeout: float | None
    ) -> AsyncGenerator[Any, None]:
        attempts = Attempts(self._policy, timeout)
        async with aclosing(self._stream(method, request, attempts)) as stream:
            async for response in stream:
                if event := read_event(response):
                    attempts.answered = not isinstance(event, Queued | Progress)
                    yield event

    async def _stream(
        self, method: "grpc.aio.UnaryStreamMultiCallable[Any, Response]", request: Any, attempts: Attempts
    ) -> AsyncGenerator[Response, None]:
        while True:
            routed = self._channels.route(method, attempts.heed_health)
            call = routed(request, timeout=attempts.seconds_left(), metadata=self._metadata())
            try:
                async for response in call:
                    yield response
                return
            except grpc.RpcError as failure:
                if attempts.answered:
                    return
                await asyncio.sleep(attempts.pause_after(failure))
            finally:
                call.cancel()


def _report_on(loop: asyncio.AbstractEventLoop, progress: OnProgress, stage: str, fraction: float) -> None:
    """From a thread, call `progress` on the loop and wait for it, so that it may raise to cancel."""

    async def report() -> None:
        progress(stage, fraction)

    asyncio.run_coroutine_threadsafe(report(), loop).result()
