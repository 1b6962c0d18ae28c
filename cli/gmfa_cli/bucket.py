"""What the commands do in a bucket by themselves, with no server."""

import asyncio
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gmfa_broker.bucket.markets import for_each, market_key, market_tags, read_stored
from gmfa_broker.bucket.objects import Bucket
from gmfa_client import Markets
from gmfa_client.markets import read_market
from gmfa_core.errors import GmfaError, NotFoundError
from gmfa_core.header import SUFFIX
from gmfa_core.text import quoted


@contextmanager
def publishing(url: str) -> Iterator[Path]:
    """Yields a directory to build in. Its markets then go to the bucket."""
    bucket = Bucket(url)
    asyncio.run(bucket.top_level())  # A wrong bucket must not cost a whole build first.
    with tempfile.TemporaryDirectory(prefix="gmfa-") as directory:
        yield Path(directory)
        for file in Path(directory).glob(f"*{SUFFIX}"):
            asyncio.run(bucket.put(file.name, file))


@contextmanager
def fetched(url: str, name: str) -> Iterator[Path]:
    """A copy for this one command. Opening it verifies it."""
    bucket = _holding(url, name)
    with tempfile.TemporaryDirectory(prefix="gmfa-") as directory:
        with (path := Path(directory, market_key(name))).open("wb") as file:
            asyncio.run(bucket.copy_to(file, path.name))
        yield path


def delete_from(url: str, name: str) -> None:
    asyncio.run(_holding(url, name).delete(market_key(name)))


def markets_in(url: str) -> Markets:
    bucket, found = Bucket(url), Markets([], {})

    async def read(name: str) -> None:
        try:
            stored = await read_stored(bucket, name)
        except GmfaError as fault:
            found.refused[name] = str(fault)
            return
        if stored and stored.summary:
            found.markets.append(read_market(stored.summary))
        elif stored:
            found.refused[name] = stored.refusal

    asyncio.run(for_each(asyncio.run(market_tags(bucket)), read))
    found.markets.sort(key=lambda market: market.name)
    return found


def _holding(url: str, name: str) -> Bucket:
    if not asyncio.run(read_stored(bucket := Bucket(url), name)):
        raise NotFoundError(f"there is no market {quoted(name)} in {quoted(url)}. `gmfa list` lists them.")
    return bucket
