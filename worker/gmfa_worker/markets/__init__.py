"""Where a worker's markets live. The rest of the worker reaches them only through `Markets`."""

from abc import ABC, abstractmethod
from pathlib import Path

from gmfa.v1.service_pb2 import Trouble
from gmfa_core.errors import GmfaError
from gmfa_engine import Market


class UnopenedError(GmfaError):
    """This worker cannot open what a job names. Another may, so it is no answer to the job."""

    def __init__(self, cause: str, market: str = "", version: str = "") -> None:
        super().__init__(cause)
        self.trouble = Trouble(message=cause, market=market, market_version=version)


class Markets(ABC):
    @abstractmethod
    def open(self, name: str, version: str) -> Market:
        """Exactly that version, or UnopenedError. A server of release 0.1 names none, and gets the current one."""

    @abstractmethod
    def upload(self, name: str) -> Path:
        """The folder that holds an upload's files, or UnopenedError."""

    @abstractmethod
    def check(self) -> None:
        """Raises UnopenedError while no job at all could be served. Called every second."""

    @abstractmethod
    def tidy(self) -> bool:
        """Let go of deleted and replaced markets. Returns whether any was, since the last call."""
