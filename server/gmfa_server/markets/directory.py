"""A server's markets in a directory that it shares with the workers."""

import asyncio
import os
import secrets
import shutil
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import NoReturn

from gmfa.v1 import markets_pb2 as wire
from gmfa_broker.descriptions import market_message
from gmfa_broker.directory import ABANDONED_SECONDS, BUILT, UPLOADS, MarketDirectory
from gmfa_broker.errors import ServiceError, error_message
from gmfa_core.errors import GmfaError, NotFoundError
from gmfa_core.header import SUFFIX, open_market_file, read_header, read_info, verify_checksum
from gmfa_core.text import printable
from gmfa_server.markets import MarketHead, Markets, Upload, unwritable

_TIDY_INTERVAL = 10.0


class DirectoryMarkets(Markets):
    """A question costs the server only a look at the header, as the worker checks the whole file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._heads = MarketDirectory(path, _head)
        self._verified = MarketDirectory(path, _verified_summary)

    async def head(self, name: str) -> MarketHead:
        return self._heads.get(name)

    async def confirm(self, name: str) -> MarketHead:
        await asyncio.to_thread(self._verified.get, name)
        return self._heads.get(name)

    async def names(self) -> list[str]:
        return await asyncio.to_thread(self._heads.names)

    async def summaries(self) -> wire.ListMarketsResponse:
        return await asyncio.to_thread(self._summaries)

    async def describe(self, name: str) -> wire.Market:
        await self.confirm(name)
        return await asyncio.to_thread(lambda: market_message(read_info(self._heads.file(name))))

    async def delete(self, name: str) -> None:
        try:
            await asyncio.to_thread(self._heads.file(name).unlink)
        except FileNotFoundError:
            raise self._heads.not_found(name) from None
        except OSError as fault:
            raise _unwritable(fault) from None

    @asynccontextmanager
    async def upload(self) -> AsyncIterator[Upload]:
        upload = _DirectoryUpload(self._path)
        try:
            await asyncio.to_thread(upload.prepare)
            yield upload
        except OSError as fault:
            raise _unwritable(fault) from None
        finally:
            await asyncio.to_thread(shutil.rmtree, upload.folder, ignore_errors=True)

    async def keep_current(self) -> NoReturn:
        while True:
            await asyncio.sleep(_TIDY_INTERVAL)
            for directory in self._heads, self._verified:
                await asyncio.to_thread(directory.tidy)

    def _summaries(self) -> wire.ListMarketsResponse:
        response = wire.ListMarketsResponse()
        for name in self._verified.names():
            try:
                response.markets.append(self._verified.get(name))
            except NotFoundError:
                continue  # deleted meanwhile
            except GmfaError as fault:
                response.refused[printable(name)] = error_message(fault).message
        return response


class _DirectoryUpload(Upload):
    def __init__(self, markets: Path) -> None:
        self.name = f"{UPLOADS}/{secrets.token_hex(8)}"
        self.folder = markets / self.name
        self._markets = markets

    def prepare(self) -> None:
        # Without `parents`: a markets directory that has gone must not come back empty.
        self.folder.parent.mkdir(exist_ok=True)
        self.folder.mkdir()
        for other in self.folder.parent.iterdir():
            with suppress(FileNotFoundError):
                if time.time() - other.stat().st_mtime > ABANDONED_SECONDS:
                    shutil.rmtree(other, ignore_errors=True)

    async def append(self, file: str, content: bytes) -> None:
        await asyncio.to_thread(self._append, file, content)

    async def publish(self) -> list[str]:
        return await asyncio.to_thread(self._publish)

    def _append(self, file: str, content: bytes) -> None:
        with (self.folder / file).open("ab") as stream:
            stream.write(content)

    def _publish(self) -> list[str]:
        built = sorted((self.folder / BUILT).glob(f"[!.]*{SUFFIX}"))
        for file in built:
            file.replace(self._markets / file.name)
        directory = os.open(self._markets, os.O_RDONLY)
        try:
            os.fsync(directory)
        finally:
            os.close(directory)
        return [file.stem for file in built]


def _unwritable(fault: OSError) -> ServiceError:
    return unwritable(f"markets directory: {fault.strerror}")


def _head(path: Path) -> MarketHead:
    with open_market_file(path) as file:
        info, modified = read_header(file, path).info, os.fstat(file.fileno()).st_mtime_ns
    return MarketHead(info.version, info.listings, f"{info.version} {modified} ".encode())


def _verified_summary(path: Path) -> wire.Market:
    with open_market_file(path) as file:
        header = read_header(file, path)
        verify_checksum(file, header, path)
    return market_message(header.info, attributes=False)
