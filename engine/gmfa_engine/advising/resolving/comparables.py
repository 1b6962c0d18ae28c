"""Which listings a question's listing is judged among."""

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import quoted, value_key
from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.questions import Question

_VALUES_SHOWN = 20


def find_comparables(market: Catalog, question: Question) -> tuple[Catalog, list[str]]:
    """The listing's own segment, else the one that is named, else the whole market; and any warnings."""
    named = None if question.segment in (None, "") else _named_segment(market, str(question.segment))
    number = named
    if question.listing is not None and market.listing_segments is not None:
        number = int(market.listing_segments[market.row_of(question.listing)]) - 1
    chosen = market if number is None or number < 0 else market.comparables(number)
    if named is None or number == named >= 0:
        return chosen, []
    where = quoted(chosen.segment_value) if chosen.segment_value else "the whole market"
    if number != named:
        return chosen, [f"segment: a listing is judged in its own, so this one is in {where}."]
    return chosen, [f"segment: {quoted(question.segment)} is too small to compare in, so this is in {where}."]


def _named_segment(market: Catalog, value: str) -> int:
    """-1 for a value whose listings were too few to be a segment."""
    info, key = market.info, value_key(value)
    for number, segment in enumerate(info.segments):
        if value_key(segment.value) == key:
            return number
    if key in map(value_key, market.small_segments):
        return -1
    if not info.segments:
        raise InvalidInputError(
            f"market {quoted(info.name)} has no segments. Leave it out, or rebuild with --compare-by COLUMN.",
            "segment",
        )
    values = ", ".join(quoted(segment.value) for segment in info.segments[:_VALUES_SHOWN])
    more = " and more, which `gmfa info` lists" * (len(info.segments) > _VALUES_SHOWN)
    raise InvalidInputError(
        f"{quoted(value)} is no value of {quoted(info.compare_by)}. Choose among {values}{more}.", "segment"
    )
