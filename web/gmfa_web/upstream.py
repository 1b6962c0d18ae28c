"""The way to the gRPC service. Each call carries its own caller's token, deadline and trace."""

import logging
import re
import time
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing
from typing import Any

import grpc
from google.protobuf.message import Message

from gmfa_client.connection import Channels, Tls, found_no_healthy_server
from gmfa_core.text import quoted
from gmfa_web.failures import RequestError, invalid

_PASSED_ON = ("authorization", "traceparent", "tracestate")
_HEADER_TEXT = re.compile(r"[ -~]{0,4096}")
_TIMEOUT = re.compile(r"[0-9]{1,10}")

_log = logging.getLogger("gmfa")


class Upstream:
    """Make it inside the loop that uses it. It has no token of its own to lend, and leaves retries to callers."""

    def __init__(self, address: str, tls: Tls | None) -> None:
        self._address = address
        self._channels = Channels(grpc.aio, address, tls, None)
        self._reachable = True

    async def close(self) -> None:
        for channel in self._channels.both:
            await channel.close()

    async def replies(self, method: str, request: Message, caller: "Caller") -> AsyncGenerator[Any, None]:
        """One reply, or a stream's. To close this is to cancel the call."""
        for heed_health in True, False:
            routed = self._channels.route(getattr(self._channels.stub, method), heed_health)
            call = routed(request, timeout=caller.seconds_left(), metadata=caller.metadata)
            try:
                if isinstance(call, grpc.aio.UnaryStreamCall):
                    async for reply in call:
                        yield reply
                else:
                    yield await call
                self._reachable = True
                return
            except grpc.aio.AioRpcError as failure:
                if not (heed_health and found_no_healthy_server(failure)):
                    raise self._reported(failure) from None
            finally:
                call.cancel()

    async def reply(self, method: str, request: Message, caller: "Caller") -> Any:
        async with aclosing(self.replies(method, request, caller)) as replies:
            return [reply async for reply in replies][-1]

    def _reported(self, failure: grpc.aio.AioRpcError) -> RequestError:
        error = RequestError.of_call(failure)
        reachable = bool(error.details) or error.code is not grpc.StatusCode.UNAVAILABLE
        if self._reachable and not reachable:
            facts = {"server": self._address, "cause": failure.details()}
            _log.warning("service out of reach", extra={"facts": facts})
        self._reachable = reachable
        return error


class Caller:
    """What an HTTP request's headers say for all the calls made on its behalf."""

    def __init__(self, headers: Mapping[str, str]) -> None:
        self.metadata = [(name, headers[name]) for name in _PASSED_ON if name in headers]
        for name, value in self.metadata:
            if not _HEADER_TEXT.fullmatch(value):
                raise invalid(f"the header {name} must be up to 4,096 characters of printable ASCII.")
        timeout = headers.get("connect-timeout-ms")
        if timeout is not None and not _TIMEOUT.fullmatch(timeout):
            raise invalid(f"Connect-Timeout-Ms: {quoted(timeout)} is not a whole number of milliseconds.")
        self._deadline = None if timeout is None else time.monotonic() + int(timeout) / 1000

    def seconds_left(self) -> float | None:
        return None if self._deadline is None else self._deadline - time.monotonic()
