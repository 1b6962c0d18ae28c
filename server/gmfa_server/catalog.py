"""The markets as a server sees them, and the calls that list, describe and delete them."""

import asyncio
import os
from dataclasses import dataclass
from pathlib import Path

from gmfa.v1 import markets_pb2 as wire
from gmfa.v1.errors_pb2 import ERROR_REASON_PERMISSION_DENIED
from gmfa_broker.directory import MarketDirectory
from gmfa_broker.logs import log
from gmfa_broker.messages import ServiceError, error_message, market_message, new_error
from gmfa_core.errors import GmfaError, NotFoundError
from gmfa_core.header import open_market_file, read_header, read_info, verify_checksum
from gmfa_core.text import printable
from gmfa_server.calls import Call


@dataclass(frozen=True, slots=True)
class Entry:
    """`stamp` goes into job names. It also changes when a file is altered behind an intact header."""

    version: str
    listings: int
    stamp: bytes


class Catalog:
    """A question costs the server only a look at the header, as the worker checks the whole file."""

    def __init__(self, path: Path) -> None:
        self.entries = MarketDirectory(path, _entry)
        self._verified = MarketDirectory(path, _verified_summary)
        self.get = self.entries.get

    def tidy(self) -> None:
        self.entries.tidy()
        self._verified.tidy()

    async def list_markets(self, data: bytes, call: Call) -> bytes:
        return (await asyncio.to_thread(self._list)).SerializeToString()

    async def get_market(self, data: bytes, call: Call) -> bytes:
        market = await asyncio.to_thread(self._describe, wire.GetMarketRequest.FromString(data).market)
        return wire.GetMarketResponse(market=market).SerializeToString()

    async def delete_market(self, data: bytes, call: Call) -> bytes:
        name = wire.DeleteMarketRequest.FromString(data).market
        try:
            await asyncio.to_thread(self.entries.file(name).unlink)
        except FileNotFoundError:
            raise self.entries.not_found(name) from None
        except OSError as fault:
            raise unwritable(fault) from None
        log.info("market deleted", market=name, request_id=call.request_id)
        return wire.DeleteMarketResponse().SerializeToString()

    def _list(self) -> wire.ListMarketsResponse:
        response = wire.ListMarketsResponse()
        for name in self._verified.names():
            try:
                response.markets.append(self._verified.get(name))
            except NotFoundError:
                continue  # deleted meanwhile
            except GmfaError as fault:
                response.refused[printable(name)] = error_message(fault).message
        return response

    def _describe(self, name: str) -> wire.Market:
        self._verified.get(name)
        return market_message(read_info(self._verified.file(name)))


def unwritable(fault: OSError) -> ServiceError:
    message = f"the server cannot write to its markets directory: {fault.strerror}. Ask its operator."
    return ServiceError(new_error(ERROR_REASON_PERMISSION_DENIED, message))


def _entry(path: Path) -> Entry:
    with open_market_file(path) as file:
        info, modified = read_header(file, path).info, os.fstat(file.fileno()).st_mtime_ns
    return Entry(info.version, info.listings, f"{info.version} {modified} ".encode())


def _verified_summary(path: Path) -> wire.Market:
    with open_market_file(path) as file:
        header = read_header(file, path)
        verify_checksum(file, header, path)
    return market_message(header.info, attributes=False)
