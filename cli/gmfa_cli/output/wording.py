"""An answer in a host's words. The terminal and the report say the same things."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from gmfa_client import Addition, Answer, Progress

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


def reasons(answer: Answer, partners: int = 3) -> tuple[list[str], Rows]:
    """The additions, those that matter most first. A heading that starts with `>` heads numbers."""
    headings = ["Add", ">Cost", ">Listings\nwith it", ">Gain lost\nwithout it", "Goes with your"]
    rows = [
        [
            f"{addition} (required)" if addition.forced else str(addition),
            number(addition.cost),
            percent(addition.share),
            _lost(addition, answer),
            ", ".join(addition.goes_with[:partners]),
        ]
        for addition in sorted(answer.additions, key=lambda addition: -(addition.gain_lost or 0))
    ]
    if any(row[-1] for row in rows):
        return headings, rows
    return headings[:-1], [row[:-1] for row in rows]


def alternatives(answer: Answer) -> tuple[list[str], Rows]:
    """Each as a change to the answer, since long sets that differ in one name look alike."""
    rows = [
        [
            _names_beyond(answer.additions, other.additions),
            _names_beyond(other.additions, answer.additions),
            number(other.cost),
            percent(other.gain / answer.gain) if answer.gain else "",
        ]
        for other in answer.alternatives
    ]
    return ["Or leave out", "And add instead", ">Cost", ">Of the\nbest gain"], rows


def steps(points: Sequence[Answer]) -> tuple[list[str], Rows]:
    rows = [[number(p.cost), number(p.gain), percent(p.share), names(p.additions)] for p in points]
    return [">Spend", ">Gain", ">Covers", "Add"], rows


def effect(answer: Answer, gain: str) -> list[str]:
    """What the additions change: the share of the market's frequent sets, and the gain."""
    whole = f"the amenity combinations common in {answer.market}"
    measure = "gain" if gain == "fbc" else f"gain ({gain})"
    if not answer.additions:
        return [
            f"The listing covers {percent(answer.share)} of {whole}. Its {measure} is {number(answer.gain)}."
        ]
    return [
        f"The listing goes from {percent(answer.share_before)} to {percent(answer.share)} of {whole}.",
        f"Its {measure} goes from {number(answer.gain_before)} to {number(answer.gain)}{_growth(answer)}.",
    ]


def best_verdict(answer: Answer) -> str:
    if not answer.optimal:
        return f"Not proven best. {_stopped(answer)}; no set within the budget gains more than {number(answer.bound)}."
    proven = "Proven best: no set within the budget gains more, or as much for less."
    return f"{proven} {_stopped(answer)} while it looked for alternatives." if answer.limit else proven


def cheapest_verdict(answer: Answer, reached: bool) -> str:
    if answer.optimal:
        return "Proven cheapest: no set reaches the target for less."
    if reached:
        return f"Not proven cheapest. {_stopped(answer)}, so a cheaper set may reach the target too."
    return f"This falls short of the target. {_stopped(answer)} before it found a set that reaches it."


def so_far(progress: Progress) -> str:
    return f"Best gain so far {number(progress.gain)}, of at most {number(progress.bound)}"


def caveat(gain: str) -> str:
    if gain == "fbc":
        return "Gain counts common combinations: fit with the market, not a revenue forecast."
    return "The share is fit with the market. Neither it nor the gain is a revenue forecast."


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _stopped(answer: Answer) -> str:
    return f"The search {_LIMITS[answer.limit] if answer.limit else 'ended'}"


def _names_beyond(additions: Sequence[Addition], others: Sequence[Addition]) -> str:
    shared = set(map(str, others))
    return names([addition for addition in additions if str(addition) not in shared])


def _lost(addition: Addition, answer: Answer) -> str:
    return percent((addition.gain_lost or 0) / answer.gain) if answer.gain > 0 else ""


def _growth(answer: Answer) -> str:
    if not 0 < answer.gain_before < answer.gain:
        return ""
    ratio = answer.gain / answer.gain_before
    if ratio < 2:
        return f", up {percent(ratio - 1)}"
    times = f"{ratio:,.{1 if ratio < 10 else 0}f}"
    return f", {'an' if re.match('8|1[18](,|$)', times) else 'a'} {times}-fold rise"
