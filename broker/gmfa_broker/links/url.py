"""The URL of Redis. No message here echoes it, as it may hold a password."""

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

import redis
import redis.asyncio
from redis.exceptions import RedisError

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import printable, quoted

_FORMS = (
    "Use redis://[USER:PASSWORD@]HOST:PORT[/DB], rediss:// for TLS, unix:///PATH, "
    "or redis+sentinel://HOST:PORT,HOST:PORT/NAME[/DB]."
)
_SENTINEL_PORT = 26379
# These tune redis-py's client and pool, whose work the links do in their own way.
_IGNORED = re.compile(r"socket_(connect_)?timeout|timeout|retry_on_\w+|health_check_interval|max_connections")
# RESP2 has the same replies on every Redis and Valkey, and jobs are bytes.
_FIXED = {"protocol": ("2",), "decode_responses": ("false", "0", "no"), "encoding": ("utf-8", "utf8")}


@dataclass(frozen=True, slots=True, repr=False)
class RedisUrl:
    """Behind Sentinel, `direct` lacks its host and port, `sentinels` holds URLs, and `name` is the primary's."""

    shown: str
    direct: str
    sentinels: tuple[str, ...] = ()
    name: str = ""


def parse(url: str) -> RedisUrl:
    try:
        scheme, _, rest = url.partition("://")
        place, _, query = rest.partition("?")
        options = _options(query)
        if scheme.lower() in ("redis+sentinel", "rediss+sentinel"):
            parsed = _with_sentinels(scheme.partition("+")[0], place, options)
        else:
            parts = urlsplit(url)
            # redis-py would take any other path for database 0.
            if parts.scheme != "unix" and not re.fullmatch(r"/?\d*/?", parts.path):
                raise ValueError
            shown = parts.netloc.rpartition("@")[2] or parts.path
            parsed = RedisUrl(printable(shown), f"{scheme}://{place}?{urlencode(options)}")
        for each in parsed.direct, *parsed.sentinels:
            connection(each, 1.0)
            async_connection(each, 1.0)
    except InvalidInputError:
        raise
    except (ValueError, TypeError, RedisError) as fault:
        if unknown := re.search(r"unexpected keyword argument '(\w+)'", str(fault)):
            raise _refusal(f"has the unknown option {quoted(unknown[1])}. Remove it.") from None
        raise _refusal(f"is not a Redis URL. {_FORMS}") from None
    return parsed


def connection(url: str, timeout: float, **place: Any) -> Any:
    """One of redis-py's connections, which connects when it is first used."""
    pool = redis.ConnectionPool.from_url(
        url, protocol=2, socket_timeout=timeout, socket_connect_timeout=timeout, **place
    )
    return pool.make_connection()


def async_connection(url: str, timeout: float, **place: Any) -> Any:
    # redis-py's own timeout would start a task for every write.
    pool: Any = redis.asyncio.ConnectionPool.from_url(
        url, protocol=2, socket_timeout=None, socket_connect_timeout=timeout, **place
    )
    return pool.make_connection()


def _options(query: str) -> dict[str, str]:
    options = {name: value for name, value in parse_qsl(query) if not _IGNORED.fullmatch(name)}
    for name, allowed in _FIXED.items():
        if options.pop(name, allowed[0]).lower() not in allowed:
            raise _refusal(f"sets {name}, and gmfa needs RESP2 with replies as bytes. Remove that option.")
    return options


def _with_sentinels(scheme: str, place: str, options: dict[str, str]) -> RedisUrl:
    hosts, _, path = place.partition("/")
    login, at, hosts = hosts.rpartition("@")
    name, _, database = path.partition("/")
    if not (name and all(hosts.split(","))) or not re.fullmatch(r"\d*", database):
        raise ValueError
    own = {key: options.pop(f"sentinel_{key}", "") for key in ("username", "password")}
    shared = {key: value for key, value in options.items() if key.startswith("ssl_")}
    sentinels = tuple(
        f"{scheme}://{host if urlsplit('//' + host).port else f'{host}:{_SENTINEL_PORT}'}?{urlencode(own | shared)}"
        for host in hosts.split(",")
    )
    direct = f"{scheme}://{login}{at}/{database}?{urlencode(options)}"
    return RedisUrl(printable(f"{hosts}/{name}"), direct, sentinels, unquote(name))


def _refusal(fault: str) -> InvalidInputError:
    return InvalidInputError(fault, "--redis")
