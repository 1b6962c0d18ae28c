"""Where a server's markets live."""

import os
from dataclasses import dataclass
from pathlib import Path

from gmfa.v1 import markets_pb2 as wire
from gmfa.v1.errors_pb2 import ERROR_REASON_PERMISSION_DENIED
from gmfa_broker.descriptions import market_message
from gmfa_broker.directory import MarketDirectory
from gmfa_broker.errors import ServiceError, error_message, new_error
from gmfa_core.errors import GmfaError, NotFoundError
from gmfa_core.header import open_market_file, read_header, read_info, verify_checksum
from gmfa_core.text import printable


@dataclass(frozen=True, slots=True)
class MarketHead:
    """`stamp` goes into job names. It also changes when a file is altered behind an intact header."""

    version: str
    listings: int
    stamp: bytes


class Markets:
    """A question costs the server only a look at the header, as the worker checks the whole file."""

    def __init__(self, path: Path) -> None:
        self._heads = MarketDirectory(path, _head)
        self._verified = MarketDirectory(path, _verified_summary)
        self.get = self._heads.get

    def tidy(self) -> None:
        self._heads.tidy()
        self._verified.tidy()

    def summaries(self) -> wire.ListMarketsResponse:
        response = wire.ListMarketsResponse()
        for name in self._verified.names():
            try:
                response.markets.append(self._verified.get(name))
            except NotFoundError:
                continue  # deleted meanwhile
            except GmfaError as fault:
                response.refused[printable(name)] = error_message(fault).message
        return response

    def describe(self, name: str) -> wire.Market:
        self._verified.get(name)
        return market_message(read_info(self._verified.file(name)))

    def delete(self, name: str) -> None:
        try:
            self._heads.file(name).unlink()
        except FileNotFoundError:
            raise self._heads.not_found(name) from None
        except OSError as fault:
            raise unwritable(fault) from None


def unwritable(fault: OSError) -> ServiceError:
    message = f"the server cannot write to its markets directory: {fault.strerror}. Ask its operator."
    return ServiceError(new_error(ERROR_REASON_PERMISSION_DENIED, message))


def _head(path: Path) -> MarketHead:
    with open_market_file(path) as file:
        info, modified = read_header(file, path).info, os.fstat(file.fileno()).st_mtime_ns
    return MarketHead(info.version, info.listings, f"{info.version} {modified} ".encode())


def _verified_summary(path: Path) -> wire.Market:
    with open_market_file(path) as file:
        header = read_header(file, path)
        verify_checksum(file, header, path)
    return market_message(header.info, attributes=False)
