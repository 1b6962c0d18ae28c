"""JSON logs, one event a line on standard error. The libraries' own lines take the same form."""

import json
import logging
from collections.abc import MutableMapping
from datetime import UTC, datetime
from typing import Any

# Starts the ids that a server makes up for requests that bring none.
MADE_UP = "auto-"
_SLOW_SECONDS = 0.25


class _EventLogger(logging.LoggerAdapter[logging.Logger]):
    """Takes an event's facts as keywords."""

    def process(self, event: str, facts: MutableMapping[str, Any]) -> tuple[str, dict[str, Any]]:
        return event, {"exc_info": facts.pop("exc_info", None), "extra": {"facts": facts}}


class _JsonFormatter(logging.Formatter):
    def __init__(self, role: str) -> None:
        super().__init__()
        self._role = role

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
            "level": record.levelname.lower(),
            "role": self._role,
            "pid": record.process,
            "event": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


_logger = logging.getLogger("gmfa")
log: Any = _EventLogger(_logger)


def start_logging(role: str, level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter(role))
    # The libraries stay at warning: at debug, redis-py logs commands and Numba its every step.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())


def is_notable(request_id: str, seconds: float) -> bool:
    """A line is dear beside a cached call, so quick calls that nobody named are logged only at debug."""
    return (
        seconds >= _SLOW_SECONDS or not request_id.startswith(MADE_UP) or _logger.isEnabledFor(logging.DEBUG)
    )
