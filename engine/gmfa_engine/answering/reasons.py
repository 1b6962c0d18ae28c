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


def describe(
    catalog: Catalog, offer: Offer, raised: Levels, order: Iterable[int], lost: Mapping[int, float]
) -> list[Addition]:
    """An addition for each attribute in `order`, with what the set would lose without it if `lost` says."""
    naming, owned, name_of = offer.naming, offer.owned, catalog.vocabulary.names.__getitem__
    is_owned, additions = owned.__contains__, []
    for attribute in order:
        level = raised[attribute]
        share, threshold, companions = catalog.facts(attribute, level)
        addition = Addition(
            naming.name(attribute),
            from_micros(offer.cost(attribute, level)),
            naming.is_ordinal(attribute),
            owned.get(attribute, 0),
            level,
            attribute in offer.forced,
            share,
            lost.get(attribute),
            tuple(map(name_of, islice(filter(is_owned, companions), _COMPANIONS))) if owned else (),
            threshold,
        )
        additions.append(addition)
    return additions


def ranked_additions(
    catalog: Catalog, offer: Offer, raised: Levels, lost: Mapping[int, float]
) -> list[Addition]:
    """The one that matters most first."""
    return describe(catalog, offer, raised, sorted(sorted(raised), key=lost.__getitem__, reverse=True), lost)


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
