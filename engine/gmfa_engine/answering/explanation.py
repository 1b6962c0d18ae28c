"""Turns a search's sets into answers in the caller's terms, with the reasons."""

from decimal import Decimal

import numpy as np

from gmfa_core.money import from_micros
from gmfa_engine.answering.plans import Found
from gmfa_engine.answering.reasons import dearest_first, describe, ranked_additions, why_nothing
from gmfa_engine.answers import Addition, Alternative
from gmfa_engine.asking.catalog import Catalog
from gmfa_engine.asking.naming import Levels
from gmfa_engine.asking.offer import Offer
from gmfa_engine.compiling.arrays import Bytes
from gmfa_engine.diagrams.diagram import node_values
from gmfa_engine.gains.objective import Objective, Value
from gmfa_engine.slices import Sliced


class Explainer:
    def __init__(self, catalog: Catalog, offer: Offer, objective: Objective, is_fbc: bool) -> None:
        self._catalog, self._offer, self._objective, self._is_fbc = catalog, offer, objective, is_fbc
        self._space = objective.space
        # The points of a curve repeat the same few additions.
        self._plain: dict[tuple[int, int], Addition] = {}

    def cost(self, found: Found) -> Decimal:
        return from_micros(self._offer.forced_cost + found.cost * self._space.unit)

    def additions(self, marks: Bytes) -> list[Addition]:
        """Dearest first."""
        plain = self._plain
        return dearest_first(
            plain.get(step) or plain.setdefault(step, describe(self._catalog, self._offer, *step, None))
            for step in self._raised(marks).items()
        )

    def additions_with_losses(self, marks: Bytes) -> Sliced[list[Addition]]:
        """The one that matters most first."""
        space, owned, raised = self._space, self._offer.owned, self._raised(marks)
        first_steps = {
            attribute: variable
            for variable in (*space.choices, *space.forced)
            for attribute, level in (space.steps[variable],)
            if attribute in raised and level == owned.get(attribute, 0) + 1
        }
        losses = (yield from self._objective.losses(marks, list(first_steps.values()))) if first_steps else []
        lost = dict.fromkeys(raised, 0) | dict(zip(first_steps, losses, strict=True))
        shown = {attribute: self._objective.shown(loss) for attribute, loss in lost.items()}
        return ranked_additions(self._catalog, self._offer, raised, shown)

    def alternative(self, found: Found) -> Alternative:
        return Alternative(self.additions(found.marks), self.cost(found), self._objective.shown(found.gain))

    def share(self, gain: Value, marks: Bytes | None) -> Sliced[float]:
        """The part of the market's frequent sets that a set covers; with no `marks`, the listing as it is."""
        catalog = self._catalog
        if not self._is_fbc:
            levels = self._offer.owned | ({} if marks is None else self._raised(marks))
            present = np.array(
                [levels.get(attribute, 0) >= level for attribute, level in catalog.level_steps], np.uint8
            )
            gain = int((yield from node_values(catalog.diagram, present))[-1])
        return gain / catalog.info.frequent_sets

    def why_nothing(self, found: Found, has_target: bool) -> str:
        offer = self._offer
        if not found.proven:
            return (
                "The search stopped at its limit before it found a set that gains. "
                "Allow it more, or use the default algorithm and counter if you chose others."
            )
        if has_target:
            return "The listing already reaches the target."
        if offer.max_added == 0:
            return "Nothing may be added: max_additions is 0."
        if offer.affordable and found.budget < self._space.budget:
            return "The listing as it is: no set gains for this little money."
        return why_nothing(self._catalog, offer, is_fbc=self._is_fbc)

    def _raised(self, marks: Bytes) -> Levels:
        return self._offer.forced | self._space.additions(marks)
