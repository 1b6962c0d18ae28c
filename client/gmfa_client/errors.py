"""What a call can raise, and how a gRPC status becomes one of these."""

from typing import ClassVar

import grpc

from gmfa.v1 import errors_pb2

_TRAILER = "gmfa-error-bin"
_CODES = {code.value[0]: code for code in grpc.StatusCode}


class GmfaError(Exception):
    """The base of them all. The message names the cause and the fix.

    `reason` is an `ErrorReason` of the API without its prefix, such as "NOT_FOUND", or "" when the
    status came from gRPC itself. `field` names the field at fault, where there is one.
    `retry_delay` is the seconds after which the same call may succeed, where the server said so.
    """

    _usual_code: ClassVar[grpc.StatusCode] = grpc.StatusCode.UNKNOWN

    def __init__(
        self,
        message: str,
        field: str = "",
        *,
        code: grpc.StatusCode | None = None,
        reason: str = "",
        retry_delay: float | None = None,
    ) -> None:
        super().__init__(message)
        self.field = field
        self.code = code or self._usual_code
        self.reason = reason
        self.retry_delay = retry_delay


class InvalidInputError(GmfaError, ValueError):
    """An argument or an uploaded file is wrong in itself."""

    _usual_code = grpc.StatusCode.INVALID_ARGUMENT


class NotFoundError(GmfaError, LookupError):
    """The market or listing does not exist."""


class InfeasibleError(GmfaError, ValueError):
    """The constraints clash, or the target is out of reach."""


class LimitError(GmfaError):
    """The request or the upload is past a stated limit."""


class MarketFileError(GmfaError):
    """The market's file is truncated, altered, or of a newer format."""


class GainError(GmfaError):
    """The market lacks the data for a gain, or a custom gain failed or is not monotone."""


class AccessError(GmfaError):
    """The token is missing or wrong, or lacks the admin role."""


class OverloadedError(GmfaError):
    """The queue stayed full through all retries."""


class UnavailableError(GmfaError):
    """The service stayed out of reach, or without workers, through all retries."""


class DeadlineError(GmfaError, TimeoutError):
    """The call's `timeout` passed. To get the best set so far instead, set `time_limit`."""


_BY_REASON: dict[str, type[GmfaError]] = {
    "INFEASIBLE": InfeasibleError,
    "LIMIT_EXCEEDED": LimitError,
    "MARKET_FILE": MarketFileError,
    "GAIN": GainError,
    "OVERLOADED": OverloadedError,
}
_BY_CODE: dict[grpc.StatusCode, type[GmfaError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InvalidInputError,
    grpc.StatusCode.ALREADY_EXISTS: InvalidInputError,
    grpc.StatusCode.NOT_FOUND: NotFoundError,
    grpc.StatusCode.UNAUTHENTICATED: AccessError,
    grpc.StatusCode.PERMISSION_DENIED: AccessError,
    # With no reason, it is gRPC's own refusal of a message that is too large.
    grpc.StatusCode.RESOURCE_EXHAUSTED: LimitError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineError,
}
_REASONS = {
    number: name.removeprefix("ERROR_REASON_") for name, number in errors_pb2.ErrorReason.items() if number
}


def invalid(field: str, fault: str) -> InvalidInputError:
    """An argument that the client refuses before it sends anything."""
    return InvalidInputError(f"{field}: {fault}", field, reason="INVALID_INPUT")


def read_error(error: errors_pb2.Error) -> GmfaError:
    code = _CODES.get(error.code, grpc.StatusCode.UNKNOWN)
    reason = _REASONS.get(error.reason, "")
    kind = _BY_REASON.get(reason) or _BY_CODE.get(code, GmfaError)
    delay = error.retry_delay_seconds if error.HasField("retry_delay_seconds") else None
    return kind(error.message, error.field, code=code, reason=reason, retry_delay=delay)


def read_failure(failure: grpc.RpcError, address: str) -> GmfaError:
    error = errors_pb2.Error()
    for key, value in failure.trailing_metadata() or ():  # type: ignore[misc]
        if key == _TRAILER:  # type: ignore[has-type]
            error.ParseFromString(value)  # type: ignore[has-type]
    error.code = failure.code().value[0]
    error.message = failure.details() or failure.code().name
    if not error.reason and failure.code() is grpc.StatusCode.UNAVAILABLE:
        error.message = (
            f"cannot reach gmfa at {address}. Check the address, that the service runs (`gmfa up`), and "
            f"that both ends agree on TLS. gRPC said: {error.message}"
        )
    elif not error.reason and failure.code() is grpc.StatusCode.DEADLINE_EXCEEDED:
        error.message = (
            f"gmfa at {address} did not answer within the timeout. Raise it, or set a time limit below it "
            "to get the best set so far."
        )
    return read_error(error)
