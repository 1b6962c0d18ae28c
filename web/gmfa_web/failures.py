"""Why a request failed, as the Connect protocol says it: a gRPC code, an HTTP status and details."""

import math
from base64 import b64encode
from collections.abc import Sequence
from typing import Any, Self

import grpc
from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message
from google.rpc import error_details_pb2, status_pb2
from grpc import StatusCode
from starlette.responses import JSONResponse

from gmfa.v1.errors_pb2 import Error

# Every other code is a 500.
_STATUSES = {
    StatusCode.INVALID_ARGUMENT: 400,
    StatusCode.FAILED_PRECONDITION: 400,
    StatusCode.OUT_OF_RANGE: 400,
    StatusCode.UNAUTHENTICATED: 401,
    StatusCode.PERMISSION_DENIED: 403,
    StatusCode.NOT_FOUND: 404,
    StatusCode.ALREADY_EXISTS: 409,
    StatusCode.ABORTED: 409,
    StatusCode.RESOURCE_EXHAUSTED: 429,
    StatusCode.CANCELLED: 499,
    StatusCode.UNIMPLEMENTED: 501,
    StatusCode.UNAVAILABLE: 503,
    StatusCode.DEADLINE_EXCEEDED: 504,
}
_DETAILS: dict[str, type[Message]] = {
    kind.DESCRIPTOR.full_name: kind
    for kind in (error_details_pb2.ErrorInfo, error_details_pb2.BadRequest, error_details_pb2.RetryInfo)
}
# gRPC's own words name addresses that are no business of a caller's, and no fix.
_OF_GRPC = {
    StatusCode.UNAVAILABLE: (
        "the gmfa service is out of reach. Start it with `gmfa up`, or check the --server of `gmfa web`."
    ),
    StatusCode.DEADLINE_EXCEEDED: (
        "there was no answer within the timeout. Raise it, or set a time limit below it to get the best set so far."
    ),
}


class RequestError(Exception):
    """`status` is for a fault that HTTP has a closer status for than the code's usual one."""

    def __init__(
        self, code: StatusCode, message: str, details: Sequence[Message] = (), status: int | None = None
    ) -> None:
        super().__init__(message)
        self.code, self.details = code, details
        self.status = status or _STATUSES.get(code, 500)

    @classmethod
    def of_call(cls, failure: grpc.aio.AioRpcError) -> Self:
        trailers: dict[str, Any] = dict(iter(failure.trailing_metadata() or ()))
        details = [
            _DETAILS[detail.TypeName()].FromString(detail.value)
            for detail in status_pb2.Status.FromString(trailers.get("grpc-status-details-bin", b"")).details
            if detail.TypeName() in _DETAILS
        ]
        if "gmfa-error-bin" in trailers:
            details.append(Error.FromString(trailers["gmfa-error-bin"]))
        message = failure.details() or failure.code().name
        return cls(failure.code(), message if details else _OF_GRPC.get(failure.code(), message), details)

    @property
    def headers(self) -> dict[str, str]:
        headers = {"www-authenticate": "Bearer"} if self.code is StatusCode.UNAUTHENTICATED else {}
        for detail in self.details:
            if isinstance(detail, Error) and detail.HasField("retry_delay_seconds"):
                headers["retry-after"] = str(math.ceil(detail.retry_delay_seconds))
        return headers

    def as_json(self) -> dict[str, Any]:
        details = [
            {
                "type": detail.DESCRIPTOR.full_name,
                "value": b64encode(detail.SerializeToString()).decode().rstrip("="),
                "debug": MessageToDict(detail),
            }
            for detail in self.details
        ]
        code = "canceled" if self.code is StatusCode.CANCELLED else self.code.name.lower()
        return {"code": code, "message": str(self), "details": details}

    def response(self) -> JSONResponse:
        return JSONResponse(self.as_json(), self.status, self.headers)


def invalid(message: str, status: int | None = None) -> RequestError:
    return RequestError(StatusCode.INVALID_ARGUMENT, message, [_info("INVALID_INPUT")], status)


def too_large(limit: int) -> RequestError:
    message = f"the body is over the limit of {limit:,} bytes. Send less, or raise --max-body-mib."
    return RequestError(StatusCode.RESOURCE_EXHAUSTED, message, [_info("LIMIT_EXCEEDED")], 413)


def _info(reason: str) -> Message:
    info: Message = error_details_pb2.ErrorInfo(reason=reason, domain="gmfa")
    return info
