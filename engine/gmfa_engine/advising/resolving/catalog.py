"""An open market as requests see it: its names, prices and listings, and what is worked out once for all."""

from functools import lru_cache
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from gmfa_core.errors import InvalidInputError, NotFoundError
from gmfa_core.money import to_micros
from gmfa_core.text import quoted
from gmfa_engine.advising.resolving.resolver import Levels, Prices
from gmfa_engine.advising.resolving.rule_book import RuleBook
from gmfa_engine.advising.resolving.vocabulary import Vocabulary
from gmfa_engine.store.contents import Contents, Step

# A companion is this many times as common beside an attribute as it is in the market,
_LEAST_LIFT = 1.2
# is beside it on at least this part of its listings,
_LEAST_SHARE = 0.1
# and passes chance by this many standard deviations.
_LEAST_DEVIATIONS = 3


class Catalog(Contents):
    """The whole market, or one segment of it; see `comparables`."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.vocabulary = Vocabulary(self.info, self.aliases)
        self.rule_book = RuleBook(self.info.rules, self.vocabulary)
        self.default_prices: Prices = {
            number: tuple(to_micros(cost, "costs") for cost in attribute.costs)
            for number, attribute in enumerate(self.info.attributes)
            if attribute.costs
        }
        self.thresholds: dict[Step, float] = {
            (number, level): threshold
            for number, attribute in enumerate(self.info.attributes)
            for level, threshold in enumerate(attribute.thresholds, 1)
        }
        self._all_rows = self.rows
        self._segments: dict[int, Catalog] = {}
        self._forget()

    def _forget(self) -> None:
        # What a gain derives from the listings on first use, by the gain's own key.
        self.derived: dict[str, Any] = {}
        self.companions = lru_cache(256)(self._companions)

    def comparables(self, segment: int) -> "Catalog":
        """The catalog that judges by one segment's listings."""
        if segment not in self._segments:
            view = self.segment(segment)
            view._forget()
            self._segments[segment] = view
        return self._segments[segment]

    def row_of(self, listing_id: str) -> int:
        if not isinstance(listing_id, str | Integral):
            raise InvalidInputError(f"{quoted(listing_id)} is not an id. Give the id as text.", "listing")
        row = self.ids.row_of(str(listing_id))
        if row is None:
            raise NotFoundError(
                f"market {quoted(self.info.name)} has no listing {quoted(listing_id)}. Its ids look like "
                f"{quoted(self.ids.between(0, 1)[0])}. Check the id, or name the listing's attributes in `has`.",
                "listing",
            )
        return row

    def listing(self, listing_id: str) -> Levels:
        # An attribute's steps come in rising order, so the last one is its level.
        steps = self._all_rows.steps_of(self.row_of(listing_id), len(self.steps))
        return dict([self.steps[number] for number in steps])

    def _companions(self, step: Step) -> list[int]:
        """The other attributes that stand out beside this step, by their lift."""
        if not self.supports.get(step):
            return []
        joint = self.rows.joint_supports(self.step_numbers[step], len(self.steps))
        shares = np.fromiter(self.supports.values(), float) / self.info.listings
        by_chance = shares * self.supports[step]
        deviation = np.sqrt(by_chance * (1 - shares) * (1 - self.supports[step] / self.info.listings))
        least = np.maximum(by_chance * _LEAST_LIFT, by_chance + _LEAST_DEVIATIONS * deviation)
        notable = np.flatnonzero(joint >= np.maximum(least, _LEAST_SHARE * self.supports[step]))
        ranked = notable[np.argsort(-joint[notable] / by_chance[notable], kind="stable")].tolist()
        return [
            attribute
            for attribute, level in map(self.steps.__getitem__, ranked)
            if level == 1 and attribute != step[0]
        ]
