"""What --markets names: a directory, or a bucket."""

from pathlib import Path

from gmfa_broker.directory import MarketDirectory
from gmfa_core.errors import InvalidInputError

# A store that is down must not hold up a start.
_LISTING_SECONDS = 5.0


def is_bucket(location: str) -> bool:
    """True of any URL, so that a mistyped one is refused and does not become a directory."""
    return "://" in location


def market_names(location: str) -> list[str]:
    """Raises InvalidInputError if the location is wrong, and ServiceError if it may yet come back."""
    if not is_bucket(location):
        return MarketDirectory(Path(location), Path).names()
    import asyncio

    from gmfa_broker.bucket.faults import SILENT, StoreError
    from gmfa_broker.bucket.markets import market_tags
    from gmfa_broker.bucket.objects import Bucket

    try:
        return sorted(asyncio.run(asyncio.wait_for(market_tags(Bucket(location)), _LISTING_SECONDS)))
    except TimeoutError:
        raise StoreError(SILENT) from None
    except StoreError as fault:
        if fault.is_refusal:
            raise InvalidInputError(fault.cause, "--markets") from None
        raise
