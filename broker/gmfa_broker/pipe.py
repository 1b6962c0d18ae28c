"""A connection to Redis whose replies go straight to a callback, for the two that every call crosses.

redis-py makes the connection, with its TLS and its login. Its streams, tasks and timers would then cost a lone
call as much as a quick search does, so the pipe takes the transport over and speaks through hiredis.
"""

import asyncio
from collections.abc import Callable
from typing import Any

import hiredis
from redis.exceptions import ConnectionError as RedisConnectionError

from gmfa_broker.links import Argument, AsyncLink, packed


class Pipe(asyncio.Protocol):
    """`on_reply` gets an error reply as a `hiredis.ReplyError`. Whatever it raises breaks the pipe."""

    def __init__(self, transport: asyncio.Transport, on_reply: Callable[[Any], None]) -> None:
        self._transport = transport
        self._on_reply = on_reply
        self._reader = hiredis.Reader()
        self._fault: asyncio.Future[Exception] = asyncio.get_running_loop().create_future()
        self._previous = transport.get_protocol()
        transport.set_protocol(self)

    @classmethod
    async def over(cls, link: AsyncLink, on_reply: Callable[[Any], None]) -> "Pipe":
        """From here on the link is good only for closing."""
        return cls(await link.transport(), on_reply)

    def send(self, *command: Argument) -> None:
        if not self._transport.is_closing():
            self._transport.write(packed(command))

    async def watch(self) -> None:
        """Raises whatever breaks the pipe. Cancelled, it cuts the pipe, so that no late reply comes."""
        try:
            raise await self._fault
        finally:
            self._transport.abort()

    def data_received(self, data: bytes) -> None:
        try:
            self._reader.feed(data)
            while (reply := self._reader.gets()) is not False:
                self._on_reply(reply)
        except hiredis.HiredisError as fault:
            self._break(RedisConnectionError(str(fault)))
        except Exception as fault:
            self._break(fault)

    def connection_lost(self, fault: Exception | None) -> None:
        self._break(RedisConnectionError(str(fault or "Connection closed by server.")))
        self._previous.connection_lost(None)

    def _break(self, fault: Exception) -> None:
        self._transport.abort()
        if not self._fault.done():
            self._fault.set_result(fault)
