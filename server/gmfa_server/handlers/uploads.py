"""UploadMarket: store the files, have a worker build them, and move what it built into place.

The server makes the last move, so that a stale or cancelled build can never replace a market.
"""

import asyncio
import os
import secrets
import shutil
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path

from gmfa.jobs.v1.jobs_pb2 import KIND_BUILD, Job
from gmfa.v1.markets_pb2 import BuildOptions, BuildProgress, UploadMarketRequest, UploadMarketResponse
from gmfa_broker.directory import BUILT, UPLOADS
from gmfa_broker.logs import log
from gmfa_broker.protocol import Lane
from gmfa_broker.ticket import Ticket
from gmfa_core.errors import InvalidInputError, LimitError
from gmfa_core.header import SUFFIX
from gmfa_core.text import check_market_name
from gmfa_server.calls import Call
from gmfa_server.job_queue import JobQueue, digest, reply_of
from gmfa_server.markets import unwritable

# No call lasts this long, so an older upload was left by a server that was killed.
_ABANDONED_SECONDS = 2 * 86_400
_QUEUED = UploadMarketResponse(progress=BuildProgress(stage="waiting for a worker")).SerializeToString()


class UploadHandler:
    def __init__(self, markets: Path, queue: JobQueue, limit: int) -> None:
        self._markets = markets
        self._queue = queue
        self._limit = limit

    async def upload_market(self, messages: AsyncIterator[bytes], call: Call) -> None:
        pieces = aiter(messages)
        options = _options(await anext(pieces, b""))
        upload = Path(UPLOADS, secrets.token_hex(8))
        try:
            await asyncio.to_thread(self._prepare, upload)
            await self._receive(pieces, self._markets / upload)
            response = await self._build(options, upload, call)
            names = await asyncio.to_thread(self._publish, upload)
        except OSError as fault:
            raise unwritable(fault) from None
        finally:
            await asyncio.to_thread(shutil.rmtree, self._markets / upload, ignore_errors=True)
        log.info("markets uploaded", markets=names, request_id=call.request_id)
        await call.send(response)

    def _prepare(self, upload: Path) -> None:
        (self._markets / upload).mkdir(parents=True)
        for other in (self._markets / UPLOADS).iterdir():
            with suppress(FileNotFoundError):
                if time.time() - other.stat().st_mtime > _ABANDONED_SECONDS:
                    shutil.rmtree(other, ignore_errors=True)

    async def _receive(self, pieces: AsyncIterator[bytes], directory: Path) -> None:
        size = 0
        async for data in pieces:
            piece = UploadMarketRequest.FromString(data)
            file = piece.WhichOneof("piece")
            if file is None or file == "options":
                raise InvalidInputError("must be a file's bytes in every message but the first.", "piece")
            content: bytes = getattr(piece, file)
            size += len(content)
            if size > self._limit:
                raise LimitError(
                    f"the upload is over the limit of {self._limit:,} bytes. Compress it or drop the columns "
                    "that gmfa does not need, or run `gmfa build` and copy the market over.",
                    file,
                )
            await asyncio.to_thread(_append, directory / file, content)
        if not (directory / "listings").exists():
            raise InvalidInputError("no bytes came. Send the listings file after the options.", "listings")

    async def _build(self, options: BuildOptions, upload: Path, call: Call) -> bytes:
        job = Job(
            kind=KIND_BUILD,
            request=options.SerializeToString(),
            request_id=call.request_id,
            upload=str(upload),
        )
        ticket = Ticket(digest(bytes(upload)), job.SerializeToString(), Lane.LONG, call.deadline())
        await self._queue.relay(ticket, call, _QUEUED)
        return reply_of(ticket).response

    def _publish(self, upload: Path) -> list[str]:
        built = sorted((self._markets / upload / BUILT).glob(f"[!.]*{SUFFIX}"))
        for file in built:
            file.replace(self._markets / file.name)
        directory = os.open(self._markets, os.O_RDONLY)
        try:
            os.fsync(directory)
        finally:
            os.close(directory)
        return [file.stem for file in built]


def _options(first: bytes) -> BuildOptions:
    piece = UploadMarketRequest.FromString(first)
    if not piece.HasField("options"):
        raise InvalidInputError("are missing. Send them as the first message of the upload.", "options")
    check_market_name(piece.options.market)
    return piece.options


def _append(file: Path, content: bytes) -> None:
    with file.open("ab") as stream:
        stream.write(content)
