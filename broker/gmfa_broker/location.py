"""What --markets names: a directory, or a bucket."""

from pathlib import Path

from gmfa_broker.directory import ensure_directory
from gmfa_core.errors import InvalidInputError

_CHECK_SECONDS = 3.0


def is_bucket(location: str) -> bool:
    """True of any URL, so that a mistyped one is refused and does not become a directory."""
    return "://" in location


def check_location(location: str) -> str:
    """Raises if it is wrong. Returns what ails a store that may yet come back, or nothing."""
    if not is_bucket(location):
        ensure_directory(Path(location))
        return ""
    import asyncio

    from gmfa_broker.bucket.faults import StoreError
    from gmfa_broker.bucket.objects import Bucket

    try:
        asyncio.run(asyncio.wait_for(Bucket(location).top_level(), _CHECK_SECONDS))
    except TimeoutError:
        return StoreError("did not answer in time").cause
    except StoreError as fault:
        if fault.is_refusal:
            raise InvalidInputError(fault.cause, "--markets") from None
        return fault.cause
    return ""
