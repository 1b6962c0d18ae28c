"""How to reach a server: its address, TLS and the token."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import grpc

from gmfa_client.errors import invalid

DEFAULT_ADDRESS = "localhost:50051"

_LOOPBACK = re.compile(r"(localhost|127(\.\d+){3}|\[::1\]):\d+")
_TOKEN = re.compile(r"[!-~]+")


@dataclass(frozen=True, slots=True)
class Tls:
    """Paths of PEM files. Without `ca` the public roots are trusted; `cert` and `key` make TLS mutual."""

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None


def credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert is None) != (tls.key is None):
        raise invalid("tls", "mutual TLS needs both a certificate and its key.")
    return grpc.ssl_channel_credentials(_read_pem(tls.ca), _read_pem(tls.key), _read_pem(tls.cert))


def channel_options(address: str) -> list[tuple[str, int]]:
    if address.startswith(("http://", "https://")) or not address:
        raise invalid("address", f"{address!r} is not HOST:PORT. Give one such as {DEFAULT_ADDRESS}.")
    return [
        # A long frontier passes gRPC's default of 4 MiB.
        ("grpc.max_receive_message_length", 256 * 2**20),
        # gRPC's own wait grows to two minutes, and fails every retry made in the meantime.
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1000),
        # gRPC would send even a loopback call through $http_proxy.
        ("grpc.enable_http_proxy", int(not _LOOPBACK.fullmatch(address))),
    ]


def metadata(token: str | None) -> tuple[tuple[str, str], ...]:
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
