"""Turns a search's sets into answers in the caller's terms, with the reasons."""

from decimal import Decimal
from itertools import islice

import numpy as np

from gmfa_core.money import from_micros
from gmfa_core.text import quoted
from gmfa_engine.answering.plans import Found
from gmfa_engine.answers import Addition, Alternative
from gmfa_engine.asking.catalog import Catalog
from gmfa_engine.asking.naming import Levels
from gmfa_engine.asking.offer import Offer
from gmfa_engine.compiling.arrays import Bytes
from gmfa_engine.diagrams.diagram import node_values
from gmfa_engine.gains.objective import Objective, Value
from gmfa_engine.slices import Sliced

_COMPANIONS = 3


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
        additions = [
            plain.get(step) or plain.setdefault(step, self._addition(*step, None))
            for step in self._raised(marks).items()
        ]
        return sorted(additions, key=lambda addition: (-addition.cost, addition.attribute))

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
        lost = dict(zip(first_steps, losses, strict=True))
        order = sorted(raised, key=lambda attribute: (-lost.get(attribute, 0), attribute))
        shown = self._objective.shown
        return [
            self._addition(attribute, raised[attribute], shown(lost.get(attribute, 0))) for attribute in order
        ]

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
        if offer.affordable and self._is_fbc:
            return (
                "Nothing within the budget gains: what could be added is on fewer than "
                f"{self._catalog.info.min_support:,} listings, too few to be frequent in this market."
            )
        if offer.affordable:
            return "Nothing within the budget adds to this gain."
        if offer.cheapest_unaffordable:
            cost, attribute = offer.cheapest_unaffordable
            name = quoted(offer.naming.name(attribute))
            return f"The budget buys nothing: the cheapest thing to add, {name}, costs {from_micros(cost)}."
        note = "The listing already has everything that has a price and may be added."
        if any(map(offer.naming.is_ordinal, offer.prices)):
            return f"{note} Step costs count from level 0, so a higher level needs a longer list of them."
        return note

    def _raised(self, marks: Bytes) -> Levels:
        return self._offer.forced | self._space.additions(marks)

    def _addition(self, attribute: int, level: int, gain_lost: Value | None) -> Addition:
        catalog, offer, step = self._catalog, self._offer, (attribute, level)
        naming, owned = offer.naming, offer.owned
        companions = (
            islice(filter(owned.__contains__, catalog.companions(step)), _COMPANIONS) if owned else ()
        )
        return Addition(
            naming.name(attribute),
            from_micros(offer.cost(attribute, level)),
            naming.is_ordinal(attribute),
            owned.get(attribute, 0),
            level,
            attribute in offer.forced,
            catalog.supports.get(step, 0) / catalog.info.listings,
            gain_lost,
            tuple(map(catalog.vocabulary.names.__getitem__, companions)),
            catalog.thresholds.get(step),
        )
