"""What Redis must be like for gmfa. Servers and workers look as they start, and `gmfa check` on demand."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from enum import Enum

from redis.exceptions import (
    AskError,
    AuthenticationError,
    AuthorizationError,
    ClusterCrossSlotError,
    ClusterDownError,
    NoPermissionError,
    ResponseError,
)

from gmfa_broker.links import FAULTS, Link
from gmfa_broker.links.cluster import Cluster, NotAClusterError
from gmfa_broker.links.outage import Cause, cause_of
from gmfa_broker.links.password import PasswordFileError
from gmfa_broker.links.primary import primary_at, read_info
from gmfa_broker.links.sentinels import UnknownPrimaryError
from gmfa_broker.links.url import ESCAPING
from gmfa_broker.permissions import check_none_denied, needed
from gmfa_broker.protocol import PERMISSIONS
from gmfa_core.text import printable

_OLDEST_VERSION = (6, 2)
_OLDEST_CLUSTER = (7, 0)  # the first with shard channels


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
    primary = primary_at(url)
    address = primary.url.shown
    with closing(Link(url)) as link:
        try:
            place = primary.locate()
            facts = _facts(link)
            if place and isinstance(primary.finder, Cluster):
                address = f"{printable(place.host)}:{place.port}, which holds slot {primary.finder.slot},"
            elif _is_cluster(link, facts):
                yield Finding("redis", Verdict.FATAL, _use_cluster_url(address))
                return
            yield _server(facts, address, _OLDEST_CLUSTER if link.keyspace.is_cluster else _OLDEST_VERSION)
            yield _permissions(link)
            yield from _memory(facts)
        except FAULTS as fault:
            yield _unreached(fault, primary.url.shown)


def served_markets(url: str) -> list[str]:
    """The names of a few markets that a running server has."""
    with closing(Link(url)) as link, suppress(*FAULTS):
        if names := link.call("GET", link.keyspace.key("markets")):
            return list(names.decode().split("/"))
    return []


def _facts(link: Link) -> dict[str, str]:
    try:
        return read_info(link.call("INFO"))
    except ResponseError as refusal:
        if _is_of_database(refusal):
            raise
        return {}


def _mode(facts: dict[str, str]) -> str | None:
    return facts.get("redis_mode") or facts.get("server_mode")


def _is_cluster(link: Link, facts: dict[str, str]) -> bool:
    if mode := _mode(facts):
        return mode == "cluster"
    # Without INFO, a cluster shows by refusing two keys of different slots.
    try:
        link.call("EXISTS", "gmfa:workers", "gmfa:servers")
    except ResponseError as refusal:
        return isinstance(refusal, ClusterCrossSlotError | ClusterDownError | AskError)
    return False


def _use_cluster_url(address: str) -> str:
    return f"{address} is a Redis Cluster. Use redis+cluster://{address}, or rediss+cluster:// for TLS."


def _is_of_database(refusal: ResponseError) -> bool:
    """The SELECT of a new connection fails in the first command's name."""
    return "select" in str(refusal).lower() or "DB index" in str(refusal)


def _unreached(fault: Exception, address: str) -> Finding:
    if isinstance(fault, PasswordFileError):
        return Finding("redis", Verdict.FATAL, f"{fault}. It must hold the password alone, on one line.")
    if isinstance(fault, NotAClusterError):
        return Finding("redis", Verdict.FATAL, f"{address} is not a cluster. Take +cluster out of the URL.")
    if "not allowed in cluster mode" in str(fault):
        return Finding("redis", Verdict.FATAL, _use_cluster_url(address))
    if isinstance(fault, NoPermissionError) and not _is_of_database(fault):
        return _denied(fault)
    if (trouble := cause_of(fault)) in (Cause.REDIS_CLUSTER_DOWN, Cause.REDIS_SLOT_MIGRATING):
        return Finding("redis", Verdict.WRONG, f"gmfa {trouble.value}")
    if isinstance(fault, AuthenticationError | AuthorizationError):
        fix = "Check the password in redis://:PASSWORD@HOST:PORT, and a sentinel's in ?sentinel_password=."
        return Finding("redis", Verdict.FATAL, f"{address} refused the login. {fix} {ESCAPING}")
    if "mismatch, certificate is not valid for" in str(fault):
        fix = "Use a name that it holds, have a cluster's nodes announce theirs, or add ?ssl_check_hostname=false."
        return Finding("redis", Verdict.FATAL, f"a certificate behind {address} is for another host. {fix}")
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


def _server(facts: dict[str, str], address: str, oldest: tuple[int, int]) -> Finding:
    if not (version := facts.get("redis_version")):
        message = f"{address} refuses INFO. Allow it, or a failover that leaves the old primary writable goes unseen."
        return Finding("redis", Verdict.UNKNOWN, message)
    if _mode(facts) == "sentinel":
        return Finding(
            "redis", Verdict.FATAL, f"{address} is a sentinel. Use redis+sentinel://{address}/NAME."
        )
    if tuple(int(part) for part in version.split(".")[:2] if part.isdigit()) < oldest:
        return Finding("redis", Verdict.FATAL, f"{address} is Redis {printable(version)}. Use 7 or later.")
    if facts.get("role") == "slave":
        return Finding(
            "redis", Verdict.WRONG, f"{address} is a read-only replica. Give the primary's address."
        )
    return Finding("redis", Verdict.FINE, f"{address} is a primary.")


def _permissions(link: Link) -> Finding:
    try:
        # EVAL is for after a restart of Redis, so it is tried even if the script is cached.
        link.call("EVAL", "return 0", len(link.keyspace.declared), *link.keyspace.declared)
        check_none_denied(link.run(PERMISSIONS, needed(link.keyspace)))
    except NoPermissionError as denial:
        return _denied(denial)
    return Finding("acl", Verdict.FINE, "the user may do all that gmfa needs.")


def _denied(denial: NoPermissionError) -> Finding:
    return Finding(
        "acl", Verdict.FATAL, f"{printable(str(denial))}. docs/deployment.md has the ACL line to use."
    )


def _memory(facts: dict[str, str]) -> Iterator[Finding]:
    policy, limit = facts.get("maxmemory_policy"), int(facts.get("maxmemory", 0))
    if not policy:
        yield Finding(
            "eviction",
            Verdict.UNKNOWN,
            "Redis does not report its maxmemory-policy. Make sure that it is noeviction.",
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
