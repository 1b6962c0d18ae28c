"""The market files among a bucket's objects, and their headers."""

import asyncio
import io
import os
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from gmfa.v1.markets_pb2 import Market
from gmfa_broker.bucket.faults import StoreError
from gmfa_broker.bucket.objects import Bucket, Entry
from gmfa_broker.descriptions import market_message
from gmfa_core.errors import MarketFileError
from gmfa_core.header import MAGIC, PREAMBLE, SUFFIX, read_header, refusal
from gmfa_core.text import check_market_name

# Holds most headers whole, so that one request will do.
_FIRST_BYTES = 2**16
# Past this, the length itself is damaged.
_MOST_BYTES = 2**26
_READS_AT_ONCE = 8


@dataclass(frozen=True, slots=True)
class StoredMarket:
    """Has either a description, or the reason why its header is refused."""

    tag: str
    description: Market | None = None
    summary: Market | None = None
    refusal: str = ""


class _FileStart(io.BytesIO):
    """The first bytes of a file, which tells the whole file's size."""

    def __init__(self, start: bytes, size: int) -> None:
        super().__init__(start)
        self._size = size

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        return super().seek(self._size + offset) if whence == os.SEEK_END else super().seek(offset, whence)


def market_key(name: str) -> str:
    return check_market_name(name) + SUFFIX


async def market_tags(bucket: Bucket) -> dict[str, str]:
    entries = [entry for entry in await bucket.top_level() if entry.key.endswith(SUFFIX)]
    return {entry.key.removesuffix(SUFFIX): entry.tag for entry in entries if entry.key[0] != "."}


async def read_stored(bucket: Bucket, name: str) -> StoredMarket | None:
    """None if the store says that there is no such market."""
    key, length = market_key(name), _FIRST_BYTES
    while True:
        try:
            entry, start = await bucket.start_of(key, length)
        except StoreError as fault:
            if fault.is_no_such_object:
                return None
            raise
        if (needed := _header_length(start)) <= length:
            break
        length = needed
    return await asyncio.to_thread(_described, entry, start)


def _described(entry: Entry, start: bytes) -> StoredMarket:
    path = Path(entry.key)
    try:
        info = read_header(_FileStart(start, entry.size), path).info
        return StoredMarket(entry.tag, market_message(info), market_message(info, attributes=False))
    except MarketFileError as fault:
        return StoredMarket(entry.tag, refusal=str(fault))
    except ValueError:  # a number or a name that no message can hold
        return StoredMarket(entry.tag, refusal=str(refusal(path, "has a malformed header")))


async def for_each(names: Iterable[str], read: Callable[[str], Awaitable[None]]) -> None:
    """A few at a time, as a store answers each slowly and many at once."""
    waiting = iter(names)

    async def take_turns() -> None:
        for name in waiting:
            await read(name)

    await asyncio.gather(*(take_turns() for _ in range(_READS_AT_ONCE)))


def version_in(start: bytes) -> str:
    """The version that a file's first bytes claim, before any of it is verified."""
    return bytes(PREAMBLE.unpack_from(start)[5])[:8].hex() if _has_preamble(start) else "none"


def _has_preamble(start: bytes) -> bool:
    return len(start) >= PREAMBLE.size and start.startswith(MAGIC)


def _header_length(start: bytes) -> int:
    if not _has_preamble(start):
        return 0
    return min(PREAMBLE.size + int(PREAMBLE.unpack_from(start)[3]), _MOST_BYTES)
