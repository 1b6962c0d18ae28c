"""From listings to a market file."""

from gmfa_engine.building.writing.market_file import Policy, Written, write_market

__all__ = ["Policy", "Written", "write_market"]
