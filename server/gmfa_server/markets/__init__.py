"""Where a server's markets live. The rest of the server reaches them only through `Markets`."""

from abc import ABC, abstractmethod
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import NoReturn

from gmfa.v1 import markets_pb2 as wire
from gmfa.v1.errors_pb2 import ERROR_REASON_PERMISSION_DENIED
from gmfa_broker.errors import ServiceError, new_error


@dataclass(frozen=True, slots=True)
class MarketHead:
    """`stamp` goes into job names. It also changes when a file is altered behind an intact header."""

    version: str
    listings: int
    stamp: bytes


class Upload(ABC):
    """The files of one upload, kept where a worker finds them by `name`."""

    name: str

    @abstractmethod
    async def append(self, file: str, content: bytes) -> None: ...

    async def flush(self) -> None:  # noqa: B027 (a directory holds nothing back)
        """Called after the last `append`."""

    @abstractmethod
    async def publish(self) -> list[str]:
        """Put each market that the worker built in place, atomically. Returns their names."""


class Markets(ABC):
    """NotFoundError means that a market is known not to exist. A look that fails is UNAVAILABLE."""

    # False until a server that starts knows enough to take calls from others.
    is_ready = True

    @abstractmethod
    async def head(self, name: str) -> MarketHead:
        """The current version. Every question asks, so it must be quick."""

    @abstractmethod
    async def confirm(self, name: str) -> MarketHead:
        """The same from a closer look, after a worker could not open what `head` named."""

    @abstractmethod
    async def names(self) -> list[str]:
        """Sorted, and with no look into any market."""

    @abstractmethod
    async def summaries(self) -> wire.ListMarketsResponse: ...

    @abstractmethod
    async def describe(self, name: str) -> wire.Market: ...

    @abstractmethod
    async def delete(self, name: str) -> None: ...

    @abstractmethod
    def upload(self) -> AbstractAsyncContextManager[Upload]:
        """A place for an upload's files, which is cleared on exit."""

    @abstractmethod
    async def keep_current(self) -> NoReturn:
        """Runs for as long as the server does, and lets go of what is deleted or replaced."""


def unwritable(where: str) -> ServiceError:
    message = f"the server cannot write to its {where}. Ask its operator."
    return ServiceError(new_error(ERROR_REASON_PERMISSION_DENIED, message))
