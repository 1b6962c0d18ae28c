"""The pieces of HTML that the report and the web page are both made of. All text in them is escaped."""

from collections.abc import Sequence
from html import escape

from gmfa_client import Answer, Progress
from gmfa_core.text import printable
from gmfa_report import wording
from gmfa_report.curve import brief, evenly, svg_chart

_CURVE_ROWS = 6
_MEASURES = {
    "fbc": "Common amenity combinations covered",
    wording.LEARNED: "Points for what comparable, higher-earning listings offer",
}


def text(words: str) -> str:
    return escape(printable(words))


def paragraphs(lines: Sequence[str], kind: str = "") -> str:
    start = f'<p class="{kind}">' if kind else "<p>"
    return "".join(f"{start}{text(wording.sentence(line))}</p>" for line in lines)


def advice(answer: Answer, budget: str, gain: str, listing: str | None) -> str:
    """The listing's standing, what to add and why, and what is proven."""
    reasons = (
        _table(*wording.reasons(answer, gain)) + paragraphs([wording.UNLISTED], "aside")
        if answer.additions
        else paragraphs([answer.note])
    )
    verdict = paragraphs([wording.best_verdict(answer)], "proven" if answer.optimal else "unproven")
    return (
        f"<header>{paragraphs([wording.subject(answer, listing)], 'subject')}"
        f"<h1>{text(wording.standing(answer))}</h1>{_standing_bars(answer)}</header>\n"
        + paragraphs(answer.warnings, "unproven")
        + _section("advice", wording.headline(answer, budget), reasons)
        + f'<section class="effect">{paragraphs(wording.effect(answer, gain))}{verdict}</section>\n'
    )


def alternatives(answer: Answer, gain: str) -> str:
    return _section("alternatives", "Other good choices", _table(*wording.alternatives(answer, gain)))


def progress(so_far: Progress) -> str:
    """The bar fills as the best gain and the bound close in on each other."""
    closed = so_far.gain / so_far.bound if so_far.bound > 0 else 0
    return f"<h1>Still searching</h1>{_bars([('Best so far', closed, '')])}" + paragraphs(
        [f"{wording.so_far(so_far)}.", wording.best_set_so_far(so_far)]
    )


def curve(points: Sequence[Answer], budget: float, gain: str) -> str:
    if len(points) < 2:
        return ""
    steps = _table(*wording.steps(evenly(points[1:], _CURVE_ROWS), gain))
    return _section("curve", "What each budget buys", figure(points, budget, gain) + steps)


def top_gain(points: Sequence[Answer], gain: str) -> float | None:
    """The gain at the top of the figure. None if it shows the standing instead."""
    return None if gain == "fbc" and points[0].standing is not None else points[-1].gain or 1


def figure(points: Sequence[Answer], budget: float, gain: str) -> str:
    first, top = points[0], top_gain(points, gain)
    if top is None:
        heights, marks = [point.standing or 0 for point in points], ("100%", "50%", "0")
        measure = f"Share of {wording.peers(first)} that it is ahead of"
    else:
        heights, marks = [max(point.gain, 0) / top for point in points], (brief(top), brief(top / 2), "0")
        measure = _MEASURES.get(gain, f"Gain ({gain})")
    money = f"Budget, in {first.currency}" if first.currency else "Budget, in the unit of the costs"
    chart = svg_chart(points, heights, budget, text(f"{measure}, by budget"))
    axes = _labels("gains", *marks), _labels("budgets", "0", text(money), brief(budget))
    unproven = "" if all(point.optimal for point in points) else "<p>Some of these are not proven best.</p>"
    return f"<figure><figcaption>{text(measure)}</figcaption>{axes[0]}{chart}{axes[1]}</figure>{unproven}"


def _section(kind: str, title: str, body: str) -> str:
    return f'<section class="{kind}"><h2>{text(title)}</h2>{body}</section>\n' if body else ""


def _table(headings: Sequence[str], rows: wording.Rows) -> str:
    """Each cell carries its heading, since a phone shows a row as a card."""
    if not rows:
        return ""
    columns = [("number" if heading[0] == ">" else "words", heading.lstrip(">")) for heading in headings]
    head = "".join(f'<th class="{kind}" scope="col">{title}</th>' for kind, title in columns)
    body = ""
    for row in rows:
        cells = zip(columns, map(text, row), strict=True)
        body += "<tr>"
        body += "".join(
            f'<td class="{kind}" data-title="{title}">{cell}</td>' for (kind, title), cell in cells
        )
        body += "</tr>\n"
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"


def _standing_bars(answer: Answer) -> str:
    """The track is all of the market."""
    if answer.standing_before is None or answer.standing is None:
        shares, shown = (answer.share_before, answer.share), wording.percent
    else:
        shares, shown = (answer.standing_before, answer.standing), wording.rank
    bars = [(label, share, shown(share)) for label, share in zip(("Today", "After"), shares, strict=True)]
    return _bars(bars[: 2 if answer.additions else 1])


def _bars(bars: Sequence[tuple[str, float, str]]) -> str:
    """In SVG, since a strict content security policy allows no `style` attribute. A sliver always shows."""
    rows = "".join(
        f'<span>{label}</span><svg aria-hidden="true"><rect width="{max(100 * share, 0.4):.1f}%" height="100%"/>'
        f"</svg><b>{shown}</b>"
        for label, share, shown in bars
    )
    return f'<div class="shares">{rows}</div>'


def _labels(axis: str, *labels: str) -> str:
    return f'<div class="{axis}">{"".join(f"<span>{label}</span>" for label in labels)}</div>'
