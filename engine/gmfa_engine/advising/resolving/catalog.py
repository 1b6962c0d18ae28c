"""An open market as requests see it: its names, prices and listings, and what is worked out once for all."""

from numbers import Integral
from pathlib import Path
from typing import Any

from gmfa_core.errors import InvalidInputError, NotFoundError
from gmfa_core.money import to_micros
from gmfa_core.text import quoted
from gmfa_engine.advising.resolving.resolver import Levels, Prices
from gmfa_engine.advising.resolving.rule_book import RuleBook
from gmfa_engine.advising.resolving.vocabulary import Vocabulary
from gmfa_engine.store.contents import Contents, Step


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
        # What the gains and the reasons derive from the listings on first use, each by its own key.
        self.derived: dict[str, Any] = {}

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
