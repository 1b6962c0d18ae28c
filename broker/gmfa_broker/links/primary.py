"""Which Redis a URL leads to now.

A failover need not break a connection: the old primary may go on serving those who have one. So a thread makes a
new connection every few seconds, and if that finds another primary, every link of the process moves there.
"""

import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any, NoReturn

from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import RedisError, ResponseError

from gmfa_broker.links.url import connection, parse
from gmfa_broker.logs import log
from gmfa_core.text import quoted

FAULTS = (RedisError, OSError)  # asyncio's TimeoutError is an OSError

# Under the default lease, so that workers have followed a server to a new primary before it takes their jobs.
_LOOK_INTERVAL = 2.0
_LOOK_TIMEOUT = 1.0


class UnknownPrimaryError(RedisConnectionError):
    """A sentinel answered, and does not know the name in the URL."""


class Primary:
    """A link must reconnect once `moves` is not what it was when the link connected."""

    def __init__(self, url: str) -> None:
        self.url = parse(url)
        self.moves = 0
        self._sentinels = self.url.sentinels
        self._identity = ""

    def locate(self) -> dict[str, Any]:
        """The host and port that the sentinels give, or nothing if the URL has them."""
        faults: list[Exception] = []
        for sentinel in (sentinels := self._sentinels):
            try:
                found = _ask(sentinel, {}, "SENTINEL", "get-master-addr-by-name", self.url.name)
            except FAULTS as fault:
                faults.append(fault)
                continue
            if found:
                self._sentinels = (sentinel, *(other for other in sentinels if other != sentinel))
                return {"host": found[0].decode(), "port": int(found[1])}
            faults.insert(0, UnknownPrimaryError(f"the sentinels know no primary {quoted(self.url.name)}"))
        if faults:
            raise faults[0]
        return {}

    def follow(self) -> None:
        """For the rest of the process's life."""
        threading.Thread(target=self._keep_looking, name="primary", daemon=True).start()

    def look(self) -> None:
        place = self.locate()
        try:
            facts = read_info(_ask(self.url.direct, place, "INFO"))
        except ResponseError:
            facts = {}  # Without INFO, only a sentinel or a refused write shows a failover.
        identity = f"{place} {facts.get('run_id')}"
        if facts.get("role") != "slave" and identity != self._identity:
            if self._identity:
                log.info("redis has a new primary", redis=self.url.shown, **place)
            self._identity = identity
            self.moves += 1

    def _keep_looking(self) -> NoReturn:
        while True:
            with suppress(*FAULTS):  # The links report an outage.
                self.look()
            time.sleep(_LOOK_INTERVAL)


@cache
def primary_at(url: str) -> Primary:
    """The one that all links of this process share."""
    return Primary(url)


def read_info(reply: bytes) -> dict[str, str]:
    return dict(line.partition(":")[::2] for line in reply.decode(errors="replace").splitlines())


def _ask(url: str, place: dict[str, Any], *command: str) -> Any:
    link = connection(url, _LOOK_TIMEOUT, **place)
    try:
        link.send_command(*command, check_health=False)
        return link.read_response()
    finally:
        link.disconnect()
