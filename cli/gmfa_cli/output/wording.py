"""An answer in a host's words. The terminal and the report say the same things."""

import math
from collections.abc import Sequence
from decimal import Decimal

from gmfa_client import Addition, Answer, Progress

_UNITS = {"fbc": "common amenity combinations", "queries": "logged searches"}
_LIMITS = {"time": "reached its time limit", "memory": "reached its memory limit", "cancelled": "was stopped"}

Rows = list[list[str]]


def number(value: int | float | Decimal) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return f"{value:,}"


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


def headline(answer: Answer, budget: str | None, verb: str = "Add") -> str:
    if not answer.additions:
        return "Nothing to add"
    count = len(answer.additions)
    of_budget = f" of a budget of {number(Decimal(budget))}" if budget else ""
    return f"{verb} {count} {'amenity' if count == 1 else 'amenities'}, for {number(answer.cost)}{of_budget}"


def reasons(answer: Answer) -> tuple[list[str], Rows]:
    """The additions, those that matter most first. A heading that starts with `>` heads numbers."""
    headings = ["Add", ">Cost", ">Listings with it", ">Gain lost without it", "Goes with your"]
    rows = [
        [
            f"{addition} (required)" if addition.forced else str(addition),
            number(addition.cost),
            percent(addition.share),
            _lost(addition, answer),
            ", ".join(addition.goes_with),
        ]
        for addition in sorted(answer.additions, key=lambda addition: -(addition.gain_lost or 0))
    ]
    if any(row[-1] for row in rows):
        return headings, rows
    return headings[:-1], [row[:-1] for row in rows]


def alternatives(answer: Answer) -> tuple[list[str], Rows]:
    rows = [
        [
            names(other.additions),
            number(other.cost),
            number(other.gain),
            percent(other.gain / answer.gain) if answer.gain else "",
        ]
        for other in answer.alternatives
    ]
    return ["Or add", ">Cost", ">Gain", ">Of the best"], rows


def steps(points: Sequence[Answer]) -> tuple[list[str], Rows]:
    rows = [[number(p.cost), number(p.gain), percent(p.share), names(p.additions)] for p in points]
    return [">Spend", ">Gain", ">Covers", "Add"], rows


def effect(answer: Answer, gain: str) -> list[str]:
    """What the additions change: the gain, and the share of the market's frequent sets."""
    unit = _UNITS.get(gain)
    before, after = number(answer.gain_before), number(answer.gain)
    whole = f"the combinations that are common in {answer.market}"
    if not answer.additions:
        matches = f"The listing matches {after} {unit}." if unit else f"Its gain ({gain}) is {after}."
        return [matches, f"It covers {percent(answer.share)} of {whole}."]
    change = (
        f"The listing goes from {before} to {after} {unit}"
        if unit
        else f"The gain ({gain}) goes from {before} to {after}"
    )
    return [
        f"{change}{_growth(answer)}.",
        f"It then covers {percent(answer.share)} of {whole}; today it covers {percent(answer.share_before)}.",
    ]


def proof(answer: Answer, claim: str) -> str:
    stopped = f"The search {_LIMITS[answer.limit]}" if answer.limit else "The search ended without a proof"
    if not answer.optimal:
        return f"Not proven best. {stopped}; no set within the budget gains more than {number(answer.bound)}."
    return f"{claim} {stopped} while it looked for alternatives." if answer.limit else claim


def so_far(progress: Progress) -> str:
    return f"Best gain so far {number(progress.gain)}, of at most {number(progress.bound)}"


def caveat(gain: str) -> str:
    if gain == "fbc":
        return "Gain measures fit with what the market offers. It is not a revenue forecast."
    return (
        f"Gain measures '{gain}', and the share measures fit with the market. Neither is a revenue forecast."
    )


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _lost(addition: Addition, answer: Answer) -> str:
    if addition.gain_lost is None:
        return ""
    share = f" ({percent(addition.gain_lost / answer.gain)})" if answer.gain > 0 else ""
    return number(addition.gain_lost) + share


def _growth(answer: Answer) -> str:
    if not 0 < answer.gain_before < answer.gain:
        return ""
    ratio = answer.gain / answer.gain_before
    if ratio < 2:
        return f", up {percent(ratio - 1)}"
    return f", a {ratio:,.{1 if ratio < 10 else 0}f}-fold rise"
