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
from gmfa_engine.advising.resolving.vocabulary import Vocabulary
from gmfa_engine.store.contents import Contents, Step


class Catalog(Contents):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.vocabulary = Vocabulary(self.info, self.aliases)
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
        # What a gain derives from the market on first use, by the gain's own key.
        self.derived: dict[str, Any] = {}
        self.companions = lru_cache(256)(self._companions)

    def listing(self, listing_id: str) -> Levels:
        if not isinstance(listing_id, str | Integral):
            raise InvalidInputError(f"{quoted(listing_id)} is not an id. Give the id as text.", "listing")
        row = self.ids.row_of(str(listing_id))
        if row is None:
            raise NotFoundError(
                f"market {quoted(self.info.name)} has no listing {quoted(listing_id)}. Its ids look like "
                f"{quoted(self.ids.between(0, 1)[0])}. Check the id, or name the listing's attributes in `has`.",
                "listing",
            )
        # An attribute's steps come in rising order, so the last one is its level.
        return dict([self.steps[number] for number in self.rows.steps_of(row, len(self.steps))])

    def _companions(self, step: Step) -> list[int]:
        """The other attributes, by how many listings have them together with this step."""
        if step not in self.step_numbers:
            return []
        supports = self.rows.joint_supports(self.step_numbers[step], len(self.steps))
        ranked = np.argsort(-supports, kind="stable")[: np.count_nonzero(supports)].tolist()
        return [
            attribute
            for attribute, level in map(self.steps.__getitem__, ranked)
            if level == 1 and attribute != step[0]
        ]
