"""Errors as the public API has them. Servers and workers both make these."""

import grpc

from gmfa.v1 import errors_pb2 as reasons
from gmfa.v1.errors_pb2 import Error, ErrorReason
from gmfa_core import errors

# A status message is percent-encoded and repeated in its details, and gRPC drops metadata past 8 KB.
_MESSAGE_BYTES = 1200
_FIELD_BYTES = 200

_CODES = {
    reasons.ERROR_REASON_INVALID_INPUT: grpc.StatusCode.INVALID_ARGUMENT,
    reasons.ERROR_REASON_NOT_FOUND: grpc.StatusCode.NOT_FOUND,
    reasons.ERROR_REASON_INFEASIBLE: grpc.StatusCode.FAILED_PRECONDITION,
    reasons.ERROR_REASON_LIMIT_EXCEEDED: grpc.StatusCode.INVALID_ARGUMENT,
    reasons.ERROR_REASON_MARKET_FILE: grpc.StatusCode.DATA_LOSS,
    reasons.ERROR_REASON_GAIN: grpc.StatusCode.FAILED_PRECONDITION,
    reasons.ERROR_REASON_REQUEST_ID_REUSED: grpc.StatusCode.ALREADY_EXISTS,
    reasons.ERROR_REASON_OVERLOADED: grpc.StatusCode.RESOURCE_EXHAUSTED,
    reasons.ERROR_REASON_UNAVAILABLE: grpc.StatusCode.UNAVAILABLE,
    reasons.ERROR_REASON_UNAUTHENTICATED: grpc.StatusCode.UNAUTHENTICATED,
    reasons.ERROR_REASON_PERMISSION_DENIED: grpc.StatusCode.PERMISSION_DENIED,
    reasons.ERROR_REASON_WORKER_CRASHED: grpc.StatusCode.INTERNAL,
    reasons.ERROR_REASON_MARKET_CHANGED: grpc.StatusCode.ABORTED,
    reasons.ERROR_REASON_INTERNAL: grpc.StatusCode.INTERNAL,
}
_REASONS = {
    errors.InvalidInputError: reasons.ERROR_REASON_INVALID_INPUT,
    errors.NotFoundError: reasons.ERROR_REASON_NOT_FOUND,
    errors.InfeasibleError: reasons.ERROR_REASON_INFEASIBLE,
    errors.LimitError: reasons.ERROR_REASON_LIMIT_EXCEEDED,
    errors.MarketFileError: reasons.ERROR_REASON_MARKET_FILE,
    errors.GainError: reasons.ERROR_REASON_GAIN,
}


class ServiceError(errors.GmfaError):
    """An error that only the service has, or one that a worker has already put into words."""

    def __init__(self, error: Error) -> None:
        super().__init__(error.message)
        self.error = error


def new_error(
    reason: ErrorReason.ValueType, message: str, field: str = "", retry_delay: float | None = None
) -> Error:
    return Error(
        code=_CODES[reason].value[0],
        reason=reason,
        message=_clipped(message, _MESSAGE_BYTES),
        field=_clipped(field, _FIELD_BYTES),
        retry_delay_seconds=retry_delay,
    )


def unavailable(message: str) -> ServiceError:
    return ServiceError(new_error(reasons.ERROR_REASON_UNAVAILABLE, message, retry_delay=1))


def error_message(fault: Exception) -> Error:
    """The text of an unforeseen exception is for the log, never for the caller."""
    if isinstance(fault, ServiceError):
        return fault.error
    if isinstance(fault, errors.GmfaError):
        for kind, reason in _REASONS.items():
            if isinstance(fault, kind):
                return new_error(reason, str(fault), fault.field)
    return new_error(reasons.ERROR_REASON_INTERNAL, "gmfa failed unexpectedly. The service's log says why.")


def status_code(error: Error) -> grpc.StatusCode:
    return _CODES.get(error.reason, grpc.StatusCode.UNKNOWN)


def _clipped(text: str, size: int) -> str:
    """Cuts the middle, since a message starts with the cause and ends with the fix."""
    data = text.encode(errors="backslashreplace")
    if len(data) > size:
        data = data[: size // 2] + b" ... " + data[-size // 2 :]
    return data.decode(errors="ignore")


MARKET_CHANGED = new_error(
    reasons.ERROR_REASON_MARKET_CHANGED,
    "the market was replaced during the batch, so its listings have new positions. Start again.",
)
