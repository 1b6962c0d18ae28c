"""Where a server's markets live. The rest of the server reaches them only through `Markets`."""

from abc import ABC, abstractmethod
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass

from gmfa.v1 import markets_pb2 as wire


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

    @abstractmethod
    async def publish(self) -> list[str]:
        """Put each market that the worker built in place, atomically. Returns their names."""


class Markets(ABC):
    """NotFoundError means that a market is known not to exist. A look that fails is UNAVAILABLE."""

    @abstractmethod
    async def head(self, name: str) -> MarketHead:
        """The current version. Every question asks, so it must be quick."""

    @abstractmethod
    async def confirm(self, name: str) -> MarketHead:
        """The same from a closer look, after a worker could not open what `head` named."""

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
    async def tidy(self) -> None:
        """Called every few seconds, to let go of what is deleted or replaced."""
