"""The blocking client."""

import time
from collections.abc import Generator, Iterable
from contextlib import closing
from typing import Any, Self, TypeVar, Unpack

import grpc

from gmfa.v1 import markets_pb2, service_pb2
from gmfa.v1.service_pb2_grpc import GmfaServiceStub
from gmfa_client import connection, markets, questions, requests
from gmfa_client.answers import Answer, BatchResult, Progress, Queued, read_answer, read_event
from gmfa_client.errors import read_failure
from gmfa_client.markets import BuildResult, Listing, MarketInfo, Markets, Status
from gmfa_client.retries import DEFAULT_RETRIES, Attempts, BatchCursor, Policy
from gmfa_client.uploads import Build, OnProgress, Source, open_upload

Request = TypeVar("Request")
Response = TypeVar("Response")


class Client:
    """A connection to a gmfa service. Threads may share one.

    `timeout` bounds each call in seconds, retries included; a call's own `timeout` replaces it. A call
    that is safe to repeat is retried up to `retries` times while the service is unavailable or overloaded.
    `options` are gRPC channel arguments, which replace the client's own of the same name.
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
        self._metadata = connection.metadata(token)
        self._channels = connection.Channels(grpc, address, tls, options)
        self._stub: GmfaServiceStub = self._channels.stub

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Cancel the calls in flight and disconnect."""
        self._policy.retries = 0
        for channel in self._channels.both:
            channel.close()

    def suggest(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Suggest]
    ) -> Answer:
        """The set with the highest gain within the budget and, among those, the least cost."""
        request = requests.suggest_request(market, question)
        return read_answer(self._call(self._stub.Suggest, request, timeout).answer)

    def stream_suggest(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Suggest]
    ) -> Generator[Queued | Progress | Answer, None, None]:
        """`Queued` (again after a retry), any `Progress`, then the `Answer`. Close it to cancel."""
        request = service_pb2.StreamSuggestRequest(suggest=requests.suggest_request(market, question))
        yield from self._follow(self._stub.StreamSuggest, request, timeout)

    def frontier(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Frontier]
    ) -> list[Answer]:
        """Every cost up to the budget at which the best gain rises, by rising cost."""
        request = requests.frontier_request(market, question)
        return [read_answer(point) for point in self._call(self._stub.Frontier, request, timeout).points]

    def stream_frontier(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Frontier]
    ) -> Generator[Queued | Progress | list[Answer], None, None]:
        """As `stream_suggest`. Each `Progress` has the curve so far, and the last event is the list of points."""
        request = service_pb2.StreamFrontierRequest(frontier=requests.frontier_request(market, question))
        yield from self._follow(self._stub.StreamFrontier, request, timeout)

    def cheapest(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Cheapest]
    ) -> Answer:
        """The cheapest set that reaches `target_gain` or `target_share`."""
        request = requests.cheapest_request(market, question)
        return read_answer(self._call(self._stub.Cheapest, request, timeout).answer)

    def stream_cheapest(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Cheapest]
    ) -> Generator[Queued | Progress | Answer, None, None]:
        """As `stream_suggest`. Each `Progress` has the cheapest set so far, and the least that one can cost."""
        request = service_pb2.StreamCheapestRequest(cheapest=requests.cheapest_request(market, question))
        yield from self._follow(self._stub.StreamCheapest, request, timeout)

    def evaluate(
        self, market: str, *, timeout: float | None = None, **question: Unpack[questions.Evaluate]
    ) -> Answer:
        """The gain of the set `add`, with no search."""
        request = requests.evaluate_request(market, question)
        return read_answer(self._call(self._stub.Evaluate, request, timeout).answer)

    def batch(
        self,
        market: str,
        items: Iterable[questions.BatchItem | str] | None = None,
        *,
        timeout: float | None = None,
        **question: Unpack[questions.Suggest],
    ) -> Generator[BatchResult, None, None]:
        """One result for each item or listing id, in order; with no `items`, for the whole market."""
        request = requests.batch_request(market, items, question)
        if not (request.items or request.all_listings):
            return
        attempts = Attempts(self._policy, timeout)
        cursor = BatchCursor(request, attempts)
        with closing(self._stream(self._stub.BatchSuggest, request, attempts)) as responses:
            for response in responses:
                yield from cursor.read(response)

    def markets(self, *, timeout: float | None = None) -> Markets:
        """The markets that the service holds."""
        request = markets_pb2.ListMarketsRequest()
        return markets.read_markets(self._call(self._stub.ListMarkets, request, timeout))

    def market(self, market: str, *, timeout: float | None = None) -> MarketInfo:
        """One market, with its attributes."""
        request = requests.make(markets_pb2.GetMarketRequest, {"market": market})
        return markets.read_market(self._call(self._stub.GetMarket, request, timeout).market)

    def largest_sets(self, market: str, count: int, *, timeout: float | None = None) -> list[dict[str, int]]:
        """The market's largest maximal frequent sets, each as names with their levels."""
        request = requests.make(markets_pb2.ListLargestSetsRequest, {"market": market, "count": count})
        return markets.read_sets(self._call(self._stub.ListLargestSets, request, timeout))

    def listing(self, market: str, listing: str, *, timeout: float | None = None) -> Listing:
        """What one of the market's listings offers."""
        request = requests.make(markets_pb2.ListListingsRequest, {"market": market, "ids": [str(listing)]})
        return markets.read_listings(self._call(self._stub.ListListings, request, timeout))[0]

    def listings(
        self, market: str, count: int, *, start: int = 0, timeout: float | None = None
    ) -> list[Listing]:
        """`count` of the market's listings, from position `start` in its order."""
        request = requests.make(
            markets_pb2.ListListingsRequest, {"market": market, "start": start, "count": count}
        )
        return markets.read_listings(self._call(self._stub.ListListings, request, timeout))

    def upload(
        self,
        market: str,
        listings: Source,
        *,
        progress: OnProgress | None = None,
        timeout: float | None = None,
        **build: Unpack[Build],
    ) -> BuildResult:
        """Build a market from a listings file, and create or replace it. Never retried."""
        result = markets_pb2.BuildResult()
        with open_upload(market, listings, build) as pieces:
            attempts = Attempts(self._policy, timeout)
            upload = self._channels.route(self._stub.UploadMarket, self._has_healthy_server(attempts))
            call = upload(iter(pieces), timeout=attempts.seconds_left(), metadata=self._metadata())
            try:
                for response in call:
                    if progress and response.HasField("progress"):
                        progress(response.progress.stage, response.progress.fraction)
                    result.MergeFrom(response.result)
            except grpc.RpcError as failure:
                if not result.ByteSize():
                    raise pieces.fault or read_failure(failure, self._policy.address) from None
            finally:
                call.cancel()
        return markets.read_build_result(result)

    def delete(self, market: str, *, timeout: float | None = None) -> None:
        """Delete a market. Never retried."""
        request = requests.make(markets_pb2.DeleteMarketRequest, {"market": market})
        self._call(self._stub.DeleteMarket, request, timeout, repeatable=False)

    def status(self, *, timeout: float | None = None) -> Status:
        """The live workers and the queue."""
        return markets.read_status(self._call(self._stub.GetStatus, service_pb2.GetStatusRequest(), timeout))

    def _has_healthy_server(self, attempts: Attempts) -> bool:
        """For a call that cannot be sent twice."""
        try:
            self._stub.GetStatus(
                service_pb2.GetStatusRequest(), timeout=attempts.seconds_left(), metadata=self._metadata()
            )
        except grpc.RpcError as failure:
            return not connection.found_no_healthy_server(failure)
        return True

    def _call(
        self,
        method: "grpc.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
        timeout: float | None,
        repeatable: bool = True,
    ) -> Response:
        attempts = Attempts(self._policy, timeout, repeatable)
        while True:
            routed = self._channels.route(method, attempts.heed_health)
            try:
                return routed(request, timeout=attempts.seconds_left(), metadata=self._metadata())
            except grpc.RpcError as failure:
                time.sleep(attempts.pause_after(failure))

    def _follow(
        self, method: "grpc.UnaryStreamMultiCallable[Any, Any]", request: Any, timeout: float | None
    ) -> Generator[Any, None, None]:
        attempts = Attempts(self._policy, timeout)
        with closing(self._stream(method, request, attempts)) as responses:
            for event in filter(None, map(read_event, responses)):
                attempts.answered = not isinstance(event, Queued | Progress)
                yield event

    def _stream(
        self, method: "grpc.UnaryStreamMultiCallable[Any, Response]", request: Any, attempts: Attempts
    ) -> Generator[Response, None, None]:
        while True:
            routed = self._channels.route(method, attempts.heed_health)
            call = routed(request, timeout=attempts.seconds_left(), metadata=self._metadata())
            try:
                yield from call
                return
            except grpc.RpcError as failure:
                if attempts.answered:
                    return
                time.sleep(attempts.pause_after(failure))
            finally:
                call.cancel()
