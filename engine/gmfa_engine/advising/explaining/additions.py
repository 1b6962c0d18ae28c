"""What an answer says of each addition."""

from collections.abc import Iterable, Mapping
from itertools import islice

from gmfa_core.money import from_micros
from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.advising.resolving.offer import Offer
from gmfa_engine.advising.resolving.resolver import Levels
from gmfa_engine.answers import Addition

_COMPANIONS = 3


def describe(catalog: Catalog, offer: Offer, attribute: int, level: int, gain_lost: float | None) -> Addition:
    resolver, owned, step = offer.resolver, offer.owned, (attribute, level)
    companions = islice(filter(owned.__contains__, catalog.companions(step)), _COMPANIONS) if owned else ()
    return Addition(
        resolver.name(attribute),
        from_micros(offer.cost(attribute, level)),
        resolver.is_ordinal(attribute),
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
