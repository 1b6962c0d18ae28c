"""Single connections to Redis, blocking and async.

They are redis-py's connections without its client on top. The client's pool and retries would resend a
script unseen and cost more than a quick search does; here a fault goes to the caller, who knows what to
repeat. A connection that has failed reconnects when it is next used.
"""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlsplit

import hiredis
import redis
import redis.asyncio
from redis.exceptions import AuthenticationError, AuthorizationError, NoScriptError, RedisError

from gmfa_broker.protocol import Script
from gmfa_core.errors import InvalidInputError
from gmfa_core.text import printable

Argument = bytes | str | int

# Redis answers in microseconds, so this much silence means that the link is cut.
TIMEOUT = 3.0
RECONNECT_DELAY = 0.1
FAULTS = (RedisError, OSError)  # asyncio's TimeoutError is an OSError

# RESP2 has the same replies on every Redis and Valkey.
_OPTIONS: dict[str, Any] = {"protocol": 2, "socket_connect_timeout": TIMEOUT}

packed: Callable[[tuple[Argument, ...]], bytes] = hiredis.pack_command  # type: ignore[assignment]


class Link:
    def __init__(self, url: str) -> None:
        pool = redis.ConnectionPool.from_url(url, socket_timeout=TIMEOUT, **_OPTIONS)
        self._connection: Any = pool.make_connection()

    def call(self, *command: Argument) -> Any:
        self._connection.send_packed_command([packed(command)], check_health=False)
        return self._connection.read_response()

    def run(self, script: Script, arguments: Sequence[Argument]) -> Any:
        try:
            return self.call("EVALSHA", script.sha, 0, *arguments)
        except NoScriptError:
            return self.call("EVAL", script.source, 0, *arguments)

    def close(self) -> None:
        self._connection.disconnect()


class AsyncLink:
    def __init__(self, url: str) -> None:
        # redis-py's own timeout would start a task for every write.
        pool: Any = redis.asyncio.ConnectionPool.from_url(url, socket_timeout=None, **_OPTIONS)
        self._connection = pool.make_connection()

    async def call(self, *command: Argument) -> Any:
        async with asyncio.timeout(TIMEOUT):
            await self._connection.send_command(*command, check_health=False)
            return await self._connection.read_response()

    async def run(self, script: Script, arguments: Sequence[Argument]) -> Any:
        try:
            return await self.call("EVALSHA", script.sha, 0, *arguments)
        except NoScriptError:
            return await self.call("EVAL", script.source, 0, *arguments)

    async def transport(self) -> asyncio.Transport:
        """Connect, and give the connection away to a Pipe."""
        async with asyncio.timeout(TIMEOUT):
            await self._connection.connect()
        transport: asyncio.Transport = self._connection._writer.transport
        return transport

    async def close(self) -> None:
        await self._connection.disconnect(nowait=True)


def check_url(url: str) -> None:
    """Refuse what waiting cannot mend. A Redis that is only down is retried later."""
    try:
        link = Link(url)
    except (ValueError, TypeError, RedisError):
        # The URL is not echoed, as it may hold a password.
        raise InvalidInputError(
            "is not a Redis URL. Use redis://[:PASSWORD@]HOST:PORT, rediss:// for TLS, or unix:///PATH.",
            "--redis",
        ) from None
    try:
        link.call("PING")
    except (AuthenticationError, AuthorizationError):
        raise InvalidInputError(
            f"{address(url)} refused the login. Check the password in redis://:PASSWORD@HOST:PORT.", "--redis"
        ) from None
    except FAULTS as fault:
        if "CERTIFICATE_VERIFY_FAILED" in str(fault):
            raise InvalidInputError(
                f"the certificate of {address(url)} is not trusted. Add ?ssl_ca_certs=FILE to the URL.",
                "--redis",
            ) from None
    finally:
        link.close()


def address(url: str) -> str:
    """Where the URL points, without its secrets."""
    parts = urlsplit(url)
    return printable(parts.netloc.rpartition("@")[2] or parts.path)
