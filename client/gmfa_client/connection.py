"""How to reach the servers: their address, TLS, the token, and the channels that spread calls over them."""

import json
import os
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import grpc

from gmfa.v1.service_pb2_grpc import GmfaServiceStub
from gmfa_client.errors import invalid

DEFAULT_ADDRESS = "localhost:50051"

_LOOPBACK = re.compile(r"(localhost|127(\.\d+){3}|\[::1\]):\d+")
_TOKEN = re.compile(r"[!-~]+")

ChannelOptions = Mapping[str, int | str]
Metadata = tuple[tuple[str, str], ...]
Method = TypeVar("Method")

_ROUND_ROBIN: dict[str, object] = {"loadBalancingConfig": [{"round_robin": {}}]}
_HEALTH_CHECKED = _ROUND_ROBIN | {"healthCheckConfig": {"serviceName": ""}}
_OPTIONS: ChannelOptions = {
    # A long frontier passes gRPC's default of 4 MiB.
    "grpc.max_receive_message_length": 256 * 2**20,
    # gRPC's own wait grows to two minutes, and fails every retry made in the meantime.
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1000,
    # Despite its name, how long a connection may take to be made.
    "grpc.min_reconnect_backoff_ms": 5000,
    "grpc.dns_min_time_between_resolutions_ms": 5000,
    # A half-open connection is left within 20 s. A server allows a ping every 5 s.
    "grpc.keepalive_time_ms": 10_000,
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.http2.ping_timeout_ms": 10_000,
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.max_pings_without_data": 0,
    # Otherwise a new client would share the connection of one that is stuck.
    "grpc.use_local_subchannel_pool": 1,
}


@dataclass(frozen=True, slots=True)
class Tls:
    """Paths of PEM files. Without `ca` the public roots are trusted; `cert` and `key` make TLS mutual."""

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None


class Channels:
    """Calls go in turn to the servers that are healthy.

    When none is, gRPC alone would fail a call with no cause. So there is a second channel, which heeds no health
    and connects only if it is used: a server may still answer, or will say why it cannot.
    """

    def __init__(self, api: ModuleType, address: str, tls: Tls | None, given: ChannelOptions | None) -> None:
        """`api` is `grpc` or `grpc.aio`."""
        options, secured = _options(address, given or {}), tls and credentials(tls)

        def channel(config: Mapping[str, object]) -> Any:
            listed = list(({"grpc.service_config": json.dumps(config)} | options).items())
            return (
                api.secure_channel(address, secured, listed)
                if secured
                else api.insecure_channel(address, listed)
            )

        self.both = channel(_HEALTH_CHECKED), channel(_ROUND_ROBIN)
        self.stub: Any = GmfaServiceStub(self.both[0])
        unchecked = GmfaServiceStub(self.both[1])
        self._unchecked = {method: getattr(unchecked, name) for name, method in vars(self.stub).items()}

    def route(self, method: Method, heed_health: bool) -> Method:
        """A method of `stub`, or the same on the second channel."""
        return method if heed_health else self._unchecked[method]


def found_no_healthy_server(failure: grpc.RpcError) -> bool:
    """These are the words of gRPC's balancer, so the call was never sent."""
    return (failure.details() or "").startswith("connections to all backends failing")


def credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert is None) != (tls.key is None):
        raise invalid("tls", "mutual TLS needs both a certificate and its key.")
    return grpc.ssl_channel_credentials(_read_pem(tls.ca), _read_pem(tls.key), _read_pem(tls.cert))


def _options(address: str, given: ChannelOptions) -> dict[str, int | str]:
    if address.startswith(("http://", "https://")) or not address:
        raise invalid("address", f"{address!r} is not HOST:PORT. Give one such as {DEFAULT_ADDRESS}.")
    options = dict(given)
    if not all(isinstance(name, str) and isinstance(value, int | str) for name, value in options.items()):
        raise invalid("options", "must map the names of gRPC's channel arguments to integers or text.")
    # gRPC would send even a loopback call through $http_proxy.
    return {"grpc.enable_http_proxy": int(not _LOOPBACK.fullmatch(address)), **_OPTIONS, **options}


def metadata(token: str | None) -> Callable[[], Metadata]:
    """Gives each call's headers: the token, and the current span of a program that uses OpenTelemetry."""
    authorization = _authorization(token)

    def headers() -> Metadata:
        if "opentelemetry.trace" not in sys.modules:
            return authorization
        from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

        trace: dict[str, str] = {}
        TraceContextTextMapPropagator().inject(trace)
        return (*authorization, *trace.items())

    return headers


def _authorization(token: str | None) -> Metadata:
    if not token:
        return ()
    # A token read from a file often ends in a newline. gRPC's own complaint would print the token.
    if not _TOKEN.fullmatch(token.strip()):
        raise invalid("token", "must be printable ASCII without spaces.")
    return (("authorization", f"Bearer {token.strip()}"),)


def _read_pem(path: str | os.PathLike[str] | None) -> bytes | None:
    if path is None:
        return None
    try:
        pem = Path(path).read_bytes()
    except OSError as fault:
        raise invalid("tls", f"cannot open {os.fspath(path)!r}: {fault.strerror}.") from None
    if b"-----BEGIN " not in pem:
        raise invalid("tls", f"{os.fspath(path)!r} is not a PEM file. Convert it with `openssl`.")
    return pem
