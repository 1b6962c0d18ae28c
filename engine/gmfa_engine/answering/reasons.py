"""What an answer says of each addition, and of having none."""

from collections.abc import Iterable, Mapping
from itertools import islice

from gmfa_core.money import from_micros
from gmfa_core.text import quoted
from gmfa_engine.answers import Addition
from gmfa_engine.asking.catalog import Catalog
from gmfa_engine.asking.naming import Levels
from gmfa_engine.asking.offer import Offer

_COMPANIONS = 3


def describe(catalog: Catalog, offer: Offer, attribute: int, level: int, gain_lost: float | None) -> Addition:
    naming, owned, step = offer.naming, offer.owned, (attribute, level)
    companions = islice(filter(owned.__contains__, catalog.companions(step)), _COMPANIONS) if owned else ()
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


def ranked_additions(
    catalog: Catalog, offer: Offer, raised: Levels, lost: Mapping[int, float]
) -> list[Addition]:
    """The one that matters most first."""
    order = sorted(raised, key=lambda attribute: (-lost[attribute], attribute))
    return [describe(catalog, offer, attribute, raised[attribute], lost[attribute]) for attribute in order]


def dearest_first(additions: Iterable[Addition]) -> list[Addition]:
    return sorted(additions, key=lambda addition: (-addition.cost, addition.attribute))


def why_nothing(catalog: Catalog, offer: Offer, *, is_fbc: bool) -> str:
    """Why it is proven best to add nothing with the whole budget."""
    if offer.affordable and is_fbc:
        return (
            "Nothing within the budget gains: what could be added is on fewer than "
            f"{catalog.info.min_support:,} listings, too few to be frequent in this market."
        )
    if offer.affordable:
        return "Nothing within the budget adds to this gain."
    if offer.too_dear:
        cost, attribute = min(offer.too_dear)
        name = quoted(offer.naming.name(attribute))
        return f"The budget buys nothing: the cheapest thing to add, {name}, costs {from_micros(cost)}."
    note = "The listing already has everything that has a price and may be added."
    if any(map(offer.naming.is_ordinal, offer.prices)):
        return f"{note} Step costs count from level 0, so a higher level needs a longer list of them."
    return note
