"""The commonest question, the best set by FBC with no frills, answered in one step on a small market."""

from time import monotonic

from gmfa_core.money import from_micros
from gmfa_engine.answering.reasons import ranked_additions, why_nothing
from gmfa_engine.answers import Answer
from gmfa_engine.asking.catalog import Catalog
from gmfa_engine.asking.offer import Offer
from gmfa_engine.asking.space import price_list
from gmfa_engine.gains.fbc import whole_fbc
from gmfa_engine.questions import AnyQuestion, Suggest
from gmfa_engine.search.small import is_small, search_small


def is_direct(catalog: Catalog, offer: Offer, question: AnyQuestion) -> bool:
    return (
        isinstance(question, Suggest)
        and (question.gain, question.counter, question.algorithm) == ("fbc", "diagram", "bounded")
        and not (question.alternatives or offer.forced)
        and offer.max_added is None
        and is_small(catalog.diagram, catalog.info.frequent_sets, question.memory_limit)
    )


def direct_answer(catalog: Catalog, offer: Offer, started: float) -> Answer | None:
    """What the full search would answer, or None if it takes that search."""
    whole, info = whole_fbc(catalog), catalog.info
    prices, _, unit, total = price_list(offer, whole.level_of)
    outcome = search_small(whole.diagram, prices, min(offer.budget // unit, total), whole.total)
    if outcome is None:
        return None
    gain_before, gain, cost, visited, bought = outcome
    raised, lost = {}, dict[int, float]()
    # An attribute's steps come in rising order. Without the first, the listing loses them all.
    for variable, loss in bought:
        attribute, level = whole.steps[variable]
        raised[attribute] = level
        lost.setdefault(attribute, loss)
    return Answer(
        additions=ranked_additions(catalog, offer, raised, lost),
        cost=from_micros(cost * unit),
        gain_before=gain_before,
        gain=gain,
        bound=gain,
        optimal=True,
        limit=None,
        share_before=gain_before / info.frequent_sets,
        share=gain / info.frequent_sets,
        alternatives=[],
        note="" if raised else why_nothing(catalog, offer, is_fbc=True),
        warnings=offer.all_warnings(()),
        algorithm="bounded",
        nodes=visited,
        elapsed=monotonic() - started,
        market=info.name,
        market_version=info.version,
    )
