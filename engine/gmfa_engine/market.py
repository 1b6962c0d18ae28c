"""The engine's front door."""

import os
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any, Self, TypedDict, Unpack

from gmfa_core import limits
from gmfa_core.errors import InvalidInputError, MarketFileError
from gmfa_core.header import MarketInfo
from gmfa_core.money import Money
from gmfa_core.text import printable
from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.advising.resolving.resolver import Levels
from gmfa_engine.advising.task import Task
from gmfa_engine.answers import Answer
from gmfa_engine.diagrams.maximal import largest_sets
from gmfa_engine.questions import AnyQuestion, Attributes, Cheapest, Costs, Evaluate, Frontier, Gain, Suggest


class _QuestionFields(TypedDict, total=False):
    has: Attributes
    listing: str | None
    costs: Costs | None
    gain: Gain
    counter: str
    time_limit: float | None
    memory_limit: int
    change_costs: Costs | None
    segment: str | None
    ignore_rules: bool


class _SearchFields(_QuestionFields, total=False):
    algorithm: str
    include: Attributes
    exclude: Iterable[str]
    max_additions: int | None


class Market:
    """An open `.gmfa` file. It never changes, so threads may share it. docs/engine.md explains the arguments."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self.info: MarketInfo = catalog.info
        self._path = catalog.file.path.absolute()

    def __reduce__(self) -> tuple[Any, ...]:
        """A market travels to another process as its path, and is mapped again there."""
        return self._reopen, (str(self._path), self.info.version)

    @classmethod
    def _reopen(cls, path: str, version: str) -> Self:
        market = cls.open(path)
        if market.info.version != version:
            raise MarketFileError(
                f"{printable(path)} has been replaced since this market was opened. Open it again, and pass that on."
            )
        return market

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Verify a market file and map it, with no copy."""
        return cls(Catalog(Path(path)))

    def suggest(
        self,
        *,
        budget: Money,
        alternatives: int = 0,
        tolerance: float | str | Decimal | None = None,
        **fields: Unpack[_SearchFields],
    ) -> Answer:
        """The set that gains most within the budget and, among those, costs least.

        With a `tolerance`, the budget is first cut to the least that loses at most that part of the gain.
        """
        question = Suggest(budget=budget, alternatives=alternatives, tolerance=tolerance, **fields)
        return self.start(question).answers()[0]

    def frontier(
        self, *, budget: Money, max_points: int | None = None, **fields: Unpack[_SearchFields]
    ) -> list[Answer]:
        """An answer for every cost, up to the budget, at which the best gain rises."""
        return self.start(Frontier(budget=budget, max_points=max_points, **fields)).answers()

    def cheapest(
        self,
        *,
        target_gain: float | None = None,
        target_share: float | None = None,
        budget: Money | None = None,
        **fields: Unpack[_SearchFields],
    ) -> Answer:
        """The cheapest set that reaches a gain, or a share of the market's frequent sets."""
        question = Cheapest(target_gain=target_gain, target_share=target_share, budget=budget, **fields)
        return self.start(question).answers()[0]

    def evaluate(self, *, add: Attributes = (), **fields: Unpack[_QuestionFields]) -> Answer:
        """The gain of adding exactly this set, with no search."""
        return self.start(Evaluate(add=add, **fields)).answers()[0]

    def start(self, question: AnyQuestion) -> Task:
        """Check a question and return its task, to follow its progress or to stop it early."""
        return Task(self._catalog, question)

    def listing(self, listing_id: str) -> dict[str, int]:
        """A listing's attributes, with their levels."""
        self._catalog.file.check_unchanged()
        return self._named(self._catalog.listing(listing_id))

    def listing_segment(self, listing_id: str) -> str:
        """The segment that a listing is judged in, or "" for the whole market."""
        self._catalog.file.check_unchanged()
        row, numbers = self._catalog.row_of(listing_id), self._catalog.listing_segments
        return self.info.segments[numbers[row] - 1].value if numbers is not None and numbers[row] else ""

    def listing_ids(self, start: int = 0, stop: int | None = None) -> list[str]:
        """The ids, in the order of the file that the market was built from."""
        self._catalog.file.check_unchanged()
        return self._catalog.ids.between(start, stop)

    def largest_frequent_sets(self, count: int) -> list[dict[str, int]]:
        """The largest maximal frequent sets, largest first."""
        if not isinstance(count, int) or not 1 <= count <= limits.MAX_LARGEST_SETS:
            raise InvalidInputError(f"give a whole number from 1 to {limits.MAX_LARGEST_SETS:,}.", "count")
        self._catalog.file.check_unchanged()
        steps = self._catalog.variable_steps
        return [
            self._named(dict(sorted(steps[variable] for variable in variables)))
            for variables in largest_sets(self._catalog.diagram, count)
        ]

    def _named(self, levels: Levels) -> dict[str, int]:
        return {self.info.attributes[attribute].name: level for attribute, level in levels.items()}
