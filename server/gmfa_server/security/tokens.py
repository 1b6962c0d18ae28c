"""Bearer tokens, with a caller role and an admin role."""

import hashlib
import hmac
import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any

import grpc

from gmfa.v1.errors_pb2 import ERROR_REASON_PERMISSION_DENIED, ERROR_REASON_UNAUTHENTICATED, Error
from gmfa_broker.errors import ServiceError, new_error
from gmfa_broker.settings import flag
from gmfa_server.calls import Call, CallWrapper
from gmfa_server.security.reloading import Reloading, read_file
from gmfa_server.settings import ServerSettings, checked_tokens

_ADMIN_METHODS = ("/gmfa.v1.GmfaService/UploadMarket", "/gmfa.v1.GmfaService/DeleteMarket")
# Load balancers and orchestrators probe without a token.
_HEALTH = "/grpc.health.v1.Health/"
_STRANGER = new_error(
    ERROR_REASON_UNAUTHENTICATED, "the token is missing or wrong. Send `authorization: Bearer TOKEN`."
)
_NOT_ADMIN = new_error(ERROR_REASON_PERMISSION_DENIED, "this call changes markets. Send an admin token.")


@dataclass(frozen=True, slots=True, repr=False)
class Tokens:
    """As digests."""

    callers: list[bytes]
    admins: list[bytes]


def read_tokens(settings: ServerSettings) -> Tokens:
    def of_role(name: str) -> list[bytes]:
        tokens, file_setting = settings.tokens(name), f"{name}_file"
        if path := getattr(settings, file_setting):
            text = read_file(path, flag(file_setting)).decode("utf-8-sig", errors="replace")
            lines = [line.strip() for line in re.split("[,\n]", text)]
            tokens += checked_tokens([line for line in lines if line], file_setting)
        return [_digest(token) for token in tokens]

    return Tokens(of_role("caller_tokens"), of_role("admin_tokens"))


class TokenCheck(grpc.aio.ServerInterceptor):
    """Turns a call away by its headers, before any of its messages is read."""

    def __init__(self, tokens: Reloading[Tokens], calls: CallWrapper) -> None:
        self._tokens = tokens
        self._stranger = _refusing(_STRANGER, calls)
        self._not_admin = _refusing(_NOT_ADMIN, calls)

    async def intercept_service(
        self, continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]], details: Any
    ) -> Any:
        if not details.method.startswith(_HEALTH):
            scheme, _, token = dict(details.invocation_metadata).get("authorization", "").partition(" ")
            offered = _digest(token.strip() if scheme.lower() == "bearer" else "")
            known = self._tokens.value
            is_admin, is_caller = _among(offered, known.admins), _among(offered, known.callers)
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
