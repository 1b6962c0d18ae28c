"""Who gets in: TLS, and bearer tokens with a caller role and an admin role."""

import hashlib
import hmac
import ssl
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import grpc

from gmfa.v1.errors_pb2 import ERROR_REASON_PERMISSION_DENIED, ERROR_REASON_UNAUTHENTICATED, Error
from gmfa_broker.errors import ServiceError, new_error
from gmfa_core.errors import InvalidInputError
from gmfa_core.text import quoted
from gmfa_server.calls import Call, CallWrapper
from gmfa_server.settings import ServerSettings

_ADMIN_METHODS = ("/gmfa.v1.GmfaService/UploadMarket", "/gmfa.v1.GmfaService/DeleteMarket")
# Load balancers and orchestrators probe without a token.
_HEALTH = "/grpc.health.v1.Health/"
_STRANGER = new_error(
    ERROR_REASON_UNAUTHENTICATED, "the token is missing or wrong. Send `authorization: Bearer TOKEN`."
)
_NOT_ADMIN = new_error(ERROR_REASON_PERMISSION_DENIED, "this call changes markets. Send an admin token.")


class TokenCheck(grpc.aio.ServerInterceptor):
    """Turns a call away by its headers, before any of its messages is read."""

    def __init__(self, caller_tokens: list[str], admin_tokens: list[str], calls: CallWrapper) -> None:
        self._callers = [_digest(token) for token in caller_tokens]
        self._admins = [_digest(token) for token in admin_tokens]
        self._stranger = _refusing(_STRANGER, calls)
        self._not_admin = _refusing(_NOT_ADMIN, calls)

    async def intercept_service(
        self, continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]], details: Any
    ) -> Any:
        if not details.method.startswith(_HEALTH):
            scheme, _, token = dict(details.invocation_metadata).get("authorization", "").partition(" ")
            offered = _digest(token.strip() if scheme.lower() == "bearer" else "")
            is_admin, is_caller = _among(offered, self._admins), _among(offered, self._callers)
            if not (is_admin or is_caller):
                return self._stranger
            if details.method in _ADMIN_METHODS and not is_admin:
                return self._not_admin
        return await continuation(details)


def _digest(token: str) -> bytes:
    """Digests are all of one length, so comparing them does not give away a token's."""
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _among(offered: bytes, known: list[bytes]) -> bool:
    return sum(hmac.compare_digest(offered, digest) for digest in known) > 0


def _refusing(error: Error, calls: CallWrapper) -> Any:
    async def refuse(_: object, call: Call) -> None:
        raise ServiceError(error)

    return grpc.stream_stream_rpc_method_handler(calls.wrap("refused", refuse))


def credentials(settings: ServerSettings) -> grpc.ServerCredentials | None:
    if not (settings.tls_cert and settings.tls_key):
        return None
    chain, key = _read(settings.tls_cert, "--tls-cert"), _read(settings.tls_key, "--tls-key")
    client_ca = _read(settings.tls_client_ca, "--tls-client-ca") if settings.tls_client_ca else None
    # gRPC would only say that it cannot bind the port.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except ssl.SSLError:
        raise InvalidInputError(
            "does not go with --tls-key. Give a PEM certificate and its unencrypted PEM key.", "--tls-cert"
        ) from None
    try:
        if settings.tls_client_ca:
            trial.load_verify_locations(settings.tls_client_ca)
    except ssl.SSLError:
        raise InvalidInputError("holds no certificate. Give a PEM file of CAs.", "--tls-client-ca") from None
    return grpc.ssl_server_credentials([(key, chain)], client_ca, require_client_auth=client_ca is not None)


def _read(path: str, flag: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as fault:
        raise InvalidInputError(
            f"cannot read {quoted(path)}: {fault.strerror}. Check the path.", flag
        ) from None
