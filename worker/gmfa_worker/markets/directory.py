"""A worker's markets in a directory that it shares with the servers."""

import os
from pathlib import Path

from gmfa_broker.directory import MarketDirectory
from gmfa_core.errors import GmfaError, NotFoundError
from gmfa_core.text import quoted
from gmfa_engine import Market
from gmfa_worker.markets import SHARE, Markets, UnopenedError, UploadPlace


class DirectoryMarkets(Markets):
    def __init__(self, path: Path) -> None:
        self._directory = MarketDirectory(path, Market.open)

    def open(self, name: str, version: str) -> Market:
        try:
            market = self._directory.get(name)
        except NotFoundError:
            cause = f"it has no such file. {SHARE}"
        except GmfaError as fault:
            if not version:
                raise  # Such a server cannot look for itself whether the file is damaged.
            cause = str(fault)
        else:
            if version in ("", market.info.version):
                return market
            cause = f"it sees version {market.info.version}. {SHARE}"
        raise UnopenedError(
            f"cannot open market {quoted(name)}, version {version or 'any'}: {cause}", name, version
        )

    def upload(self, name: str) -> UploadPlace:
        if not os.path.isdir(folder := self._directory.path / name):
            raise UnopenedError(f"cannot see an upload's files. {SHARE}")
        return UploadPlace(folder)

    def check(self) -> None:
        try:
            os.scandir(self._directory.path).close()
        except OSError as fault:
            raise UnopenedError(f"cannot read its markets directory: {fault.strerror}. {SHARE}") from None

    def tidy(self) -> bool:
        return self._directory.tidy()
