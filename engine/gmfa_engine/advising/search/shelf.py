"""The parts that a search has made, kept with their tables for its later runs.

A table bounds every set of its space, so it also bounds those for less money, and those of a branch in which some
choices are decided. It does so more loosely than a new one would, but a walk mostly takes far less than a table.
"""

from dataclasses import dataclass

from gmfa_engine.advising.resolving.space import Space
from gmfa_engine.advising.search.part import Part
from gmfa_engine.advising.search.solver import Incumbents

# What the parts that are not in use may hold between them. Under a narrow memory limit they hold nothing.
_SPARE_BYTES = 2**26
_NARROW_LIMIT = 8 * _SPARE_BYTES
_MOST_KEPT = 16


@dataclass(frozen=True, slots=True, eq=False)
class Prepared:
    """Parts of a `space`, for budgets up to `highest`. A set that is in none of them gains at most `left_out`."""

    parts: list[Part]
    space: Space
    highest: int
    left_out: int
    # If they were made for many budgets or alternatives, the lowest budget that they are fine enough for.
    lowest: int | None

    def spans(self, space: Space, budget: int) -> bool:
        """Whether every set of a space within this budget is also one of its own space."""
        decided = self.space.prices != space.prices
        prices = self.space.prices[decided]
        return bool((prices >= 0).all() and budget + prices @ space.start[decided] <= self.highest)

    def cells(self) -> int:
        return sum(part.cells for part in self.parts)

    def size(self) -> int:
        return sum(part.size() for part in self.parts)


class Shelf:
    """One is shared by a solver and those of its branches. `room` is the memory for the parts in use."""

    def __init__(self, memory_limit: int) -> None:
        self._spare = _SPARE_BYTES if memory_limit >= _NARROW_LIMIT else 0
        self.room = memory_limit - self._spare
        # The last to be used is last.
        self._kept: list[Prepared] = []

    def spanning(self, space: Space, incumbents: Incumbents) -> list[Prepared]:
        return [kept for kept in reversed(self._kept) if kept.spans(space, incumbents.budgets[-1])]

    def covering(self, space: Space, incumbents: Incumbents) -> Prepared | None:
        """Parts that have every set of a space that could raise one of these incumbents."""
        spanning = self.spanning(space, incumbents)
        return next((kept for kept in spanning if kept.left_out < incumbents.gains.min()), None)

    def use(self, prepared: Prepared) -> None:
        self._kept = [kept for kept in self._kept if kept is not prepared]
        self._trim()
        self._kept.append(prepared)

    def make_room(self, space: Space, highest: int) -> None:
        """Before new parts are made. Those that they replace go first, so that their memory is used again."""
        self._kept = [kept for kept in self._kept if kept.space is not space or kept.highest > highest]
        self._trim()

    def _trim(self) -> None:
        sizes = [kept.size() for kept in self._kept]
        while len(sizes) >= _MOST_KEPT or sum(sizes) > self._spare:
            del self._kept[0], sizes[0]
