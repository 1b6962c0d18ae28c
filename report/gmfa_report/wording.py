"""An answer in a host's words. The terminal, the report and the page say the same things."""

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import compress

from gmfa_client import Addition, Answer, MarketInfo, Progress
from gmfa_core.learned import NO_BETTER

_LIMITS = {"time": "reached its time limit", "memory": "reached its memory limit", "cancelled": "was stopped"}

# A host's words for the kinds of place that rental marketplaces name. Other segments are shown as they are spelt.
_KINDS = {
    "entire home/apt": "entire homes",
    "private room": "private rooms",
    "shared room": "shared rooms",
    "hotel room": "hotel rooms",
}

# The learned gain is shown in points and never as a ratio, which a host would read as a rise in income.
LEARNED = "learned"
LEARNED_CAVEAT = (
    "Points favour what comparable, higher-earning listings offer. That is association and not cause: "
    "they do not say what adding something would bring."
)

UNLISTED = "If the place already has one of these, just list it: only what is listed counts."

Rows = list[list[str]]


def number(value: int | float | Decimal) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return f"{value:,}"


def points(value: float) -> str:
    return f"{value:.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """Two significant digits, since a share of a billion sets can be tiny. Only all of it is 100%."""
    if 0.995 <= share < 1:
        return "over 99%"
    places = max(0, 1 - math.floor(math.log10(share * 100))) if share > 0 else 0
    digits = f"{share * 100:.{places}f}"
    return f"{digits.rstrip('0').rstrip('.') if places else digits}%"


def names(additions: Sequence[Addition]) -> str:
    return ", ".join(map(str, additions)) or "nothing"


def subject(answer: Answer, listing: str | None) -> str:
    return f"Listing {listing} in {answer.market}" if listing else f"A listing in {answer.market}"


def headline(answer: Answer, budget: str | None, verb: str = "Add") -> str:
    if not answer.additions:
        return "Nothing to add"
    count = len(answer.additions)
    of_budget = f" of a budget of {number(Decimal(budget))}" if budget else ""
    noun = "amenity" if count == 1 else "amenities"
    return f"{verb} {count} {noun}, for {number(answer.cost)}{of_budget}{_unit(answer)}"


def rank(share: float) -> str:
    """In whole percents, since a standing may come from a sample."""
    return "under 1%" if share < 0.005 else "over 99%" if share >= 0.995 else f"{share:.0%}"


def peers(answer: Answer) -> str:
    """The listings that it was judged among, as a plural noun."""
    return (
        _KINDS.get(answer.segment.casefold(), f"'{answer.segment}' listings")
        if answer.segment
        else "listings"
    )


def standing(answer: Answer) -> str:
    """Where the listing stands. A market that stored no standings gives the share of its frequent sets."""
    among = (
        f"{answer.comparables:,} {peers(answer)} in {answer.market}" if answer.comparables else answer.market
    )
    if answer.standing is None or answer.standing_before is None:
        before, after = percent(answer.share_before), percent(answer.share)
        today = f"Covers {before} of the amenity combinations common among the {among}"
    else:
        before, after = rank(answer.standing_before), rank(answer.standing)
        today = f"Ahead of {before} of the {among}"
        after = after if after == before else f"of {after}"
    if not answer.additions:
        return f"{today}."
    return f"{today} today, and {'about the same' if after == before else after} after."


def in_order(answer: Answer) -> list[Addition]:
    """Those that a rule puts first, and then those that matter most."""
    return sorted(answer.additions, key=lambda each: (each.rule != "first", -(each.gain_lost or 0)))


def reasons(answer: Answer, gain: str, partners: int = 3) -> tuple[list[str], Rows]:
    """A row for each addition, in order. `>` heads numbers."""
    headings = [
        "Add",
        ">Cost",
        "Why",
        ">Points" if gain == LEARNED else ">Gain lost\nwithout it",
        "Goes with your",
    ]
    rows = [
        [
            f"{addition} (required)" if addition.forced else str(addition),
            number(addition.cost),
            why(addition, answer, gain),
            _lost(addition, answer, gain),
            ", ".join(addition.goes_with[:partners]),
        ]
        for addition in in_order(answer)
    ]
    filled = [any(cells) for cells in zip(*rows, strict=True)]
    return list(compress(headings, filled)), [list(compress(row, filled)) for row in rows]


def why(addition: Addition, answer: Answer, gain: str) -> str:
    common = f"{percent(addition.share)} of {peers(answer)} have {'as many' if addition.ordinal else 'it'}"
    if addition.rule == "first":
        return f"Always first. {sentence(common)}"
    if addition.needed_by:
        return f"Needed for {', '.join(addition.needed_by)}. {sentence(common)}"
    is_favoured = gain == LEARNED and addition.gain_lost and NO_BETTER not in answer.warnings
    return f"Favoured by higher earners. {sentence(common)}" if is_favoured else common


def alternatives(answer: Answer, gain: str) -> tuple[list[str], Rows]:
    """Each as a change to the answer, since long sets that differ in one name look alike."""
    rows = [
        [
            names(_beyond(answer.additions, other.additions)),
            names(_beyond(other.additions, answer.additions)),
            number(other.cost),
            points(other.gain)
            if gain == LEARNED
            else percent(other.gain / answer.gain)
            if answer.gain
            else "",
        ]
        for other in answer.alternatives
    ]
    return [
        "Or leave out",
        "And add instead",
        ">Cost",
        ">Points" if gain == LEARNED else ">Of this\ngain",
    ], rows


def steps(curve: Sequence[Answer], gain: str) -> tuple[list[str], Rows]:
    ranked = curve[0].standing is not None
    headings = [
        ">Spend",
        ">Points" if gain == LEARNED else ">Gain",
        ">Ahead of" if ranked else ">Covers",
        "Add",
    ]
    rows = [
        [
            number(p.cost),
            points(p.gain) if gain == LEARNED else number(p.gain),
            percent(p.share) if p.standing is None else rank(p.standing),
            names(p.additions),
        ]
        for p in curve
    ]
    return headings, rows


def effect(answer: Answer, gain: str) -> list[str]:
    """What the additions do to the gain, and what a tolerance saved."""
    change = f"goes from {number(answer.gain_before)} to" if answer.additions else "is"
    if gain == "fbc":
        lines = [
            f"Its gain {change} {number(answer.gain)}: {percent(answer.share)} of the common combinations."
        ]
    elif gain == LEARNED:
        lines = [f"Its score {change} {number(answer.gain)} of 100 points."]
    else:
        lines = [f"Its gain ({gain}) {change} {number(answer.gain)}."]
    if whole := answer.whole_budget:
        dropped = _beyond(answer.additions, whole.additions)
        change = names(_beyond(whole.additions, answer.additions)) + f" in place of {names(dropped)}" * bool(
            dropped
        )
        kept = more = ""
        if gain == LEARNED:
            more = f", for {points(whole.gain - answer.gain)} more points"
        elif answer.gain > 0:
            # As a part of the best, like the tolerance: 5.2% more would seem to break one of 5%.
            kept = f", and keeps {percent(answer.gain / whole.gain)} of the best gain"
        lines.append(
            f"This saves {number(answer.saved)}{_unit(answer)}{kept}. For {number(whole.cost)}, the whole budget "
            f"would {'' if dropped or not answer.additions else 'also '}have bought {change}{more}."
        )
    return lines


def best_verdict(answer: Answer) -> str:
    if not answer.optimal:
        return f"Not proven best. {_stopped(answer)}; no set within the budget gains more than {number(answer.bound)}."
    proven = (
        f"Proven best for its cost: {_any_set(answer)} comes within {percent(answer.tolerance)} of the best "
        "gain for less."
        if answer.whole_budget
        else f"Proven best: {_any_set(answer, 'within the budget')} gains more, or as much for less."
    )
    return f"{proven} {_stopped(answer)} while it looked for alternatives." if answer.limit else proven


def cheapest_verdict(answer: Answer, reached: bool) -> str:
    if answer.optimal:
        return f"Proven cheapest: {_any_set(answer)} reaches the target for less."
    if reached:
        return f"Not proven cheapest. {_stopped(answer)}, so a cheaper set may reach the target too."
    return f"This falls short of the target. {_stopped(answer)} before it found a set that reaches it."


def so_far(progress: Progress) -> str:
    return f"Best gain so far {number(progress.gain)}, of at most {number(progress.bound)}"


def best_set_so_far(progress: Progress) -> str:
    return (
        f"The best set so far adds {names(progress.additions)}, for {number(progress.cost)}{_unit(progress)}."
    )


def sources(market: MarketInfo, *, own_costs: bool, rules_applied: bool) -> list[str]:
    """Where the costs and the rules come from, if they are the market's and it says."""
    notes = {"Costs": market.costs_note * (not own_costs), "Rules": market.rules_note * rules_applied}
    return [f"{kind}: {note}" for kind, note in notes.items() if note]


def caveat(gain: str) -> str:
    if gain == "fbc":
        return "Gain and standing count common amenity combinations: fit with the market, not a revenue forecast."
    if gain == LEARNED:
        return f"{LEARNED_CAVEAT} Standing is fit with the market."
    return "Standing is fit with the market. Neither it nor the gain is a revenue forecast."


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _stopped(answer: Answer) -> str:
    return f"The search {_LIMITS[answer.limit] if answer.limit else 'ended'}"


def _any_set(answer: Answer, where: str = "") -> str:
    return " ".join(filter(None, ["no set", where, "that keeps the rules" * answer.rules_applied]))


def _unit(answer: Answer | Progress) -> str:
    return f" ({answer.currency})" if answer.currency else ""


def _beyond(additions: Sequence[Addition], others: Sequence[Addition]) -> list[Addition]:
    shared = set(map(str, others))
    return [addition for addition in additions if str(addition) not in shared]


def _lost(addition: Addition, answer: Answer, gain: str) -> str:
    if gain == LEARNED:
        return points(addition.gain_lost or 0)
    # A part of a count of combinations tells a host nothing.
    return percent((addition.gain_lost or 0) / answer.gain) if gain != "fbc" and answer.gain > 0 else ""
