"""Compiles every search kernel, or loads it from Numba's cache, before the first request needs it."""

from itertools import combinations
from pathlib import Path

from gmfa_engine.market import Market
from gmfa_engine.questions import WeightedSets

# The paper's example with a query log: `make_sample` in tests/engine/markets.py.
_MARKET = Path(__file__).with_name("warm-up.gmfa")


def warm_up() -> None:
    """Ask questions that between them call each kernel with each type that it is ever given."""
    market = Market.open(_MARKET)
    listing = market.listing_ids(0, 1)[0]
    market.largest_frequent_sets(1)
    market.suggest(listing=listing, budget=300, gain="demand-supply")
    market.suggest(budget=300, algorithm="i-gmfa", counter="patterns")
    market.suggest(budget=300, algorithm="g-gmfa", counter="apriori")
    market.suggest(budget=300, algorithm="g-gmfa")
    market.suggest(budget=300, alternatives=1)
    # Enough distinct weights to need guesses, and large enough to need a table of 64 bits.
    names = [str(number) for number in range(50)]
    gain = WeightedSets([(pair, 2**32 + number) for number, pair in enumerate(combinations(names, 2))])
    market.suggest(budget=2, costs=dict.fromkeys(names[1:], 1), gain=gain)
