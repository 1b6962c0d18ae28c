"""What a listing has, what it must add, and what it may buy: a question with its constraints applied."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice

from gmfa_core.errors import InfeasibleError, InvalidInputError
from gmfa_core.money import from_micros, to_micros
from gmfa_core.text import quoted
from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.advising.resolving.resolver import Levels, Prices, Resolver
from gmfa_engine.questions import AnyQuestion, Cheapest, Evaluate, Question
from gmfa_engine.store.contents import Step

# Finding the closest name takes about a millisecond.
_SPELLINGS_CHECKED = 100


@dataclass(slots=True)
class Offer:
    """Money is in millionths. `budget` and `max_added` are what the forced additions leave."""

    resolver: Resolver
    owned: Levels
    forced: Levels
    prices: Prices
    forced_cost: int
    budget: int
    max_added: int | None
    affordable: dict[Step, int]
    # What the first step past the budget would take, and its attribute.
    too_dear: list[tuple[int, int]]
    warnings: list[str]

    def cost(self, attribute: int, level: int) -> int:
        """The cost of raising an attribute from what the listing has."""
        return sum(self.prices.get(attribute, ())[self.owned.get(attribute, 0) : level])

    def all_warnings(self, valued: Iterable[int]) -> list[str]:
        """`valued` are the attributes that the gain knows although the market may not."""
        return self.resolver.warnings(valued, chain(self.owned, self.forced, self.prices)) + self.warnings


def make_offer(catalog: Catalog, question: AnyQuestion) -> Offer:
    resolver = Resolver(catalog.info, catalog.vocabulary)
    owned = _owned(catalog, resolver, question)
    prices = (None if question.costs is None else resolver.prices(question.costs)) or catalog.default_prices
    offer = Offer(resolver, owned, {}, prices, 0, 0, None, {}, [], [])
    if isinstance(question, Evaluate):
        _force(offer, resolver.levels(question.add, "add"))
        offer.warnings += [
            f"add: {quoted(resolver.name(attribute))} has no price, so the cost leaves it out."
            for attribute in _unpriced(offer)
        ]
        return offer
    if not prices:
        raise InvalidInputError(
            "there are none in the request and the market has no default ones. Send a cost for each attribute "
            "that could be added, or build the market with --costs.",
            "costs",
        )
    unlimited = isinstance(question, Cheapest) and question.budget is None
    offer.budget = sum(map(sum, prices.values())) if unlimited else to_micros(question.budget, "budget")  # type: ignore[arg-type]
    offer.max_added = question.max_additions
    excluded = resolver.levels(question.exclude, "exclude") if question.exclude else {}
    if excluded:
        resolver.refuse_misspelt(dict(islice(excluded.items(), _SPELLINGS_CHECKED)), prices, "exclude")
    if question.include:
        _force(offer, resolver.levels(question.include, "include"))
        _charge_for_forced(offer, excluded)
    _list_affordable(offer, excluded)
    return offer


def _owned(catalog: Catalog, resolver: Resolver, question: Question) -> Levels:
    owned = resolver.levels(question.has, "has", implied=True) if question.has is not None else {}
    if question.listing is not None:
        for attribute, level in catalog.listing(question.listing).items():
            if level > owned.get(attribute, 0):
                owned[attribute] = level
    return owned


def _force(offer: Offer, wanted: Levels) -> None:
    offer.forced = {
        attribute: level for attribute, level in wanted.items() if level > offer.owned.get(attribute, 0)
    }
    offer.forced_cost = sum(offer.cost(attribute, level) for attribute, level in offer.forced.items())


def _unpriced(offer: Offer) -> list[int]:
    return [
        attribute for attribute, level in offer.forced.items() if level > len(offer.prices.get(attribute, ()))
    ]


def _charge_for_forced(offer: Offer, excluded: Levels) -> None:
    resolver = offer.resolver
    for attribute in offer.forced.keys() & excluded.keys():
        raise InfeasibleError(
            f"{quoted(resolver.name(attribute))} is in exclude too. Take it out of one.", "include"
        )
    for attribute in _unpriced(offer):
        level = f" at level {offer.forced[attribute]}" if resolver.is_ordinal(attribute) else ""
        raise InfeasibleError(
            f"{quoted(resolver.name(attribute))}{level} has no price. Add one to costs.{resolver.hint(attribute)}",
            "include",
        )
    names = ", ".join([quoted(resolver.name(attribute)) for attribute in offer.forced][:10])
    if offer.forced_cost > offer.budget:
        raise InfeasibleError(
            f"{names} would cost {from_micros(offer.forced_cost)}, over the budget of {from_micros(offer.budget)}. "
            "Raise the budget or include less.",
            "include",
        )
    offer.budget -= offer.forced_cost
    if offer.max_added is not None:
        if len(offer.forced) > offer.max_added:
            raise InfeasibleError(
                f"{names} would make {len(offer.forced)} additions, over the max_additions of {offer.max_added}. "
                "Raise max_additions or include less.",
                "include",
            )
        offer.max_added -= len(offer.forced)


def _list_affordable(offer: Offer, excluded: Levels) -> None:
    held, budget, affordable = offer.owned | offer.forced, offer.budget, offer.affordable
    for attribute, steps in offer.prices.items():
        level, spent = held.get(attribute, 0), 0
        while level < len(steps) and attribute not in excluded:
            cost = steps[level]
            level, spent = level + 1, spent + cost
            if spent > budget:
                offer.too_dear.append((spent, attribute))
                break
            affordable[attribute, level] = cost
