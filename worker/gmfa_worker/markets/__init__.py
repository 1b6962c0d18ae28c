"""Where a worker's markets live. The rest of the worker reaches them only through `Markets`."""

from abc import ABC, abstractmethod
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from gmfa.v1.service_pb2 import Trouble
from gmfa_core.errors import GmfaError
from gmfa_engine import Market

SHARE = "Give servers and workers the same --markets."


class UnopenedError(GmfaError):
    """This worker cannot open what a job names. Another may, so it is no answer to the job."""

    def __init__(self, cause: str, market: str = "", version: str = "") -> None:
        super().__init__(cause)
        self.trouble = Trouble(message=cause, market=market, market_version=version)


class FetchingError(GmfaError):
    """The market is on its way. Open it again once `fetch` is done."""

    def __init__(self, fetch: Future[None]) -> None:
        super().__init__("the market is being fetched")
        self.fetch = fetch


@dataclass(frozen=True, slots=True)
class UploadPlace:
    """Where an upload is built. With a bucket, the build fills the folder from there, and then removes it."""

    folder: Path
    bucket: str = ""


class Markets(ABC):
    @abstractmethod
    def open(self, name: str, version: str) -> Market:
        """Exactly that version, or UnopenedError. A server of release 0.1 names none, and gets the current one."""

    @abstractmethod
    def upload(self, name: str) -> UploadPlace:
        """Raises UnopenedError if the upload is known to be out of reach."""

    @abstractmethod
    def check(self) -> None:
        """Raises UnopenedError while no job at all could be served. Called every second."""

    @abstractmethod
    def tidy(self) -> bool:
        """Let go of deleted and replaced markets. Returns whether any was, since the last call."""
