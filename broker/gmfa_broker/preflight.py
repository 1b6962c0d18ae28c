"""What Redis must be like for gmfa. Servers and workers look as they start, and `gmfa check` on demand."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from enum import Enum

from redis.exceptions import AuthenticationError, AuthorizationError, NoPermissionError, ResponseError

from gmfa_broker.links import FAULTS, Link
from gmfa_broker.links.primary import UnknownPrimaryError, primary_at, read_info
from gmfa_broker.permissions import NEEDED, check_none_denied
from gmfa_broker.protocol import PERMISSIONS
from gmfa_core.text import printable

_OLDEST_VERSION = (6, 2)


class Verdict(Enum):
    FINE = "ok"
    UNKNOWN = "unknown"  # Redis will not say
    WRONG = "wrong"  # a process starts all the same: it can bear this, or it may pass
    FATAL = "fatal"


@dataclass(frozen=True, slots=True)
class Finding:
    subject: str
    verdict: Verdict
    message: str


def check_redis(url: str) -> Iterator[Finding]:
    """It sends no CONFIG, which managed services block, and writes nothing."""
    address = primary_at(url).url.shown
    with closing(Link(url)) as link:
        try:
            facts = _facts(link)
            yield _server(facts, address)
            yield _permissions(link)
            yield from _memory(facts)
        except FAULTS as fault:
            yield _unreached(fault, address)


def served_markets(url: str) -> list[str]:
    """The names of a few markets that a running server has."""
    with closing(Link(url)) as link, suppress(*FAULTS):
        if names := link.call("GET", "gmfa:markets"):
            return list(names.decode().split("/"))
    return []


def _facts(link: Link) -> dict[str, str]:
    try:
        return read_info(link.call("INFO"))
    except ResponseError as refusal:
        if _is_of_database(refusal):
            raise
        return {}


def _is_of_database(refusal: ResponseError) -> bool:
    """The SELECT of a new connection fails in the first command's name."""
    return "select" in str(refusal).lower() or "DB index" in str(refusal)


def _unreached(fault: Exception, address: str) -> Finding:
    if isinstance(fault, AuthenticationError | AuthorizationError):
        fix = "Check the password in redis://:PASSWORD@HOST:PORT, and a sentinel's in ?sentinel_password=."
        return Finding("redis", Verdict.FATAL, f"{address} refused the login. {fix}")
    if "CERTIFICATE_VERIFY_FAILED" in str(fault):
        message = f"the certificate of {address} is not trusted. Add ?ssl_ca_certs=FILE to the URL."
        return Finding("redis", Verdict.FATAL, message)
    if isinstance(fault, UnknownPrimaryError):
        return Finding("redis", Verdict.WRONG, f"{fault}. Give the name in their `sentinel monitor` line.")
    if isinstance(fault, ResponseError):
        return Finding(
            "redis",
            Verdict.FATAL if _is_of_database(fault) else Verdict.WRONG,
            f"{address} answers with an error: {printable(str(fault))}",
        )
    cause = printable(str(fault)).rstrip(".")
    return Finding(
        "redis", Verdict.WRONG, f"cannot reach {address}: {cause}. Check the URL, and that Redis runs."
    )


def _server(facts: dict[str, str], address: str) -> Finding:
    if not (version := facts.get("redis_version")):
        message = f"{address} refuses INFO. Allow it, or a failover that leaves the old primary writable goes unseen."
        return Finding("redis", Verdict.UNKNOWN, message)
    mode = facts.get("redis_mode") or facts.get("server_mode")
    if mode == "sentinel":
        return Finding(
            "redis", Verdict.FATAL, f"{address} is a sentinel. Use redis+sentinel://{address}/NAME."
        )
    if mode == "cluster":
        return Finding(
            "redis", Verdict.FATAL, f"{address} is a Redis Cluster. Use a Redis without cluster mode."
        )
    if tuple(int(part) for part in version.split(".")[:2] if part.isdigit()) < _OLDEST_VERSION:
        return Finding("redis", Verdict.FATAL, f"{address} is Redis {printable(version)}. Use 7 or later.")
    if facts.get("role") == "slave":
        return Finding(
            "redis", Verdict.WRONG, f"{address} is a read-only replica. Give the primary's address."
        )
    return Finding("redis", Verdict.FINE, f"{address} is a primary.")


def _permissions(link: Link) -> Finding:
    try:
        # EVAL is for after a restart of Redis, so it is tried even if the script is cached.
        link.call("EVAL", "return 0", 0)
        check_none_denied(link.run(PERMISSIONS, NEEDED))
    except NoPermissionError as denial:
        return Finding(
            "acl", Verdict.FATAL, f"{printable(str(denial))}. docs/redis.md has the ACL line to use."
        )
    return Finding("acl", Verdict.FINE, "the user may do all that gmfa needs.")


def _memory(facts: dict[str, str]) -> Iterator[Finding]:
    policy, limit = facts.get("maxmemory_policy"), int(facts.get("maxmemory", 0))
    if not policy:
        yield Finding(
            "eviction", Verdict.UNKNOWN, "Redis does not tell its policy. See that it is noeviction."
        )
    elif policy != "noeviction":
        message = (
            f"maxmemory-policy is {printable(policy)}, so a full Redis drops gmfa's keys. Set noeviction."
        )
        yield Finding("eviction", Verdict.WRONG, message)
    else:
        yield Finding("eviction", Verdict.FINE, "maxmemory-policy is noeviction.")
    if limit and int(facts.get("used_memory", 0)) > limit:
        yield Finding(
            "memory", Verdict.WRONG, "Redis is out of memory. Raise maxmemory, or delete other data."
        )
