"""JSON logs, one event a line on standard error."""

import logging
import os
import sys

import structlog

from gmfa_broker.links import address

log: structlog.typing.FilteringBoundLogger = structlog.get_logger()

# Starts the ids that a server makes up for requests that bring none.
MADE_UP = "auto-"
_SLOW_SECONDS = 0.25


def is_notable(request_id: str, seconds: float) -> bool:
    """A line is dear beside a cached call, so the quick calls that nobody named are logged at debug."""
    return seconds >= _SLOW_SECONDS or not request_id.startswith(MADE_UP)


def start_logging(role: str, level: str) -> None:
    def add_source(_: object, __: str, event: structlog.typing.EventDict) -> structlog.typing.EventDict:
        return {"role": role, "pid": os.getpid(), **event}

    structlog.configure(
        processors=[
            add_source,
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", key="time"),
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelNamesMapping()[level.upper()]),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
        cache_logger_on_first_use=True,
    )


class Outage:
    """Logs the loss of Redis and its return, once each."""

    def __init__(self, url: str) -> None:
        self._address = address(url)
        self.ongoing = False

    def begin(self, fault: BaseException) -> None:
        if not self.ongoing:
            log.warning("redis lost", redis=self._address, cause=str(fault) or "timeout")
        self.ongoing = True

    def end(self) -> None:
        if self.ongoing:
            log.info("redis back", redis=self._address)
        self.ongoing = False
