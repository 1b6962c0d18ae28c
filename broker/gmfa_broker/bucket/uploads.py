"""An upload's way through a bucket, from a server to a worker and back.

A file travels as numbered pieces, each an object. The server then needs no disk, and one that is killed leaves
no unfinished multipart upload, which no listing of objects would show.
"""

import time
from collections import Counter, defaultdict
from pathlib import Path

from gmfa_broker.bucket.objects import Bucket
from gmfa_broker.directory import ABANDONED_SECONDS, BUILT, UPLOADS
from gmfa_broker.errors import unavailable
from gmfa_core.header import SUFFIX

_PIECES = "pieces"
_PIECE_BYTES = 2**23


class StagedUpload:
    """Everything of the upload lies under the key `name`."""

    def __init__(self, bucket: Bucket, name: str) -> None:
        self._bucket = bucket
        self._name = name
        self._unsent = defaultdict[str, bytearray](bytearray)
        self._sent = Counter[str]()

    async def append(self, file: str, content: bytes) -> None:
        self._unsent[file] += content
        if len(self._unsent[file]) >= _PIECE_BYTES:
            await self._send(file)

    async def flush(self) -> None:
        for file in list(self._unsent):
            await self._send(file)

    async def fetch_files(self, folder: Path) -> None:
        if not (pieces := await self._bucket.below(f"{self._name}/{_PIECES}")):
            raise unavailable("its bucket does not hold the files. Give it the servers' --markets.")
        try:
            folder.mkdir(parents=True)
            for piece in pieces:
                with (folder / Path(piece.key).stem).open("ab") as file:
                    await self._bucket.copy_to(file, piece.key)
        except OSError as fault:
            raise unavailable(f"{fault.strerror}. Check --market-cache and its free space.") from None

    async def store_built(self, folder: Path) -> None:
        for file in (folder / BUILT).glob(f"[!.]*{SUFFIX}"):
            await self._bucket.put(f"{self._name}/{BUILT}/{file.name}", file)

    async def publish(self) -> list[str]:
        built = [Path(entry.key) for entry in await self._bucket.below(f"{self._name}/{BUILT}")]
        for key in built:
            await self._bucket.copy(str(key), key.name)
        return [key.stem for key in built]

    async def clear(self) -> None:
        await self._bucket.delete(*(entry.key for entry in await self._bucket.below(self._name)))

    async def _send(self, file: str) -> None:
        self._sent[file] += 1
        key = f"{self._name}/{_PIECES}/{file}.{self._sent[file]:08}"
        await self._bucket.put(key, bytes(self._unsent.pop(file)))


async def clear_abandoned(bucket: Bucket) -> None:
    before = time.time() - ABANDONED_SECONDS
    await bucket.delete(*(entry.key for entry in await bucket.below(UPLOADS) if entry.modified < before))
