"""One self-contained page to hand to a host: the advice, the reasons, the alternatives and the curve."""

from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

from gmfa_cli.output import wording
from gmfa_cli.output.curve import brief, evenly, svg_chart
from gmfa_client import Answer
from gmfa_core.learned import NO_BETTER
from gmfa_core.text import printable

_CURVE_ROWS = 6
_MEASURES = {
    "fbc": "Common amenity combinations covered",
    wording.LEARNED: "Points for what comparable, higher-earning listings offer",
}


def report_page(
    answer: Answer,
    points: Sequence[Answer],
    *,
    budget: str,
    gain: str,
    listing: str | None,
    costs_note: str,
    rules_note: str = "",
) -> str:
    subject = f"Listing {listing} in {answer.market}" if listing else f"A listing in {answer.market}"
    notes = [
        wording.caveat(gain),
        *[f"Costs: {costs_note}"] * bool(costs_note),
        *[f"Rules: {rules_note}"] * bool(rules_note),
        *(warning for warning in answer.warnings if warning != NO_BETTER),
    ]
    doubt = f'<p class="unproven">{_text(NO_BETTER)}</p>' * (NO_BETTER in answer.warnings)
    before, after = answer.standing_before, answer.standing
    if before is None or after is None:
        bars = [
            ("Today", answer.share_before, wording.percent(answer.share_before)),
            ("After", answer.share, wording.percent(answer.share)),
        ]
    else:
        bars = [("Today", before, wording.rank(before)), ("After", after, wording.rank(after))]
    return Template(files(__package__).joinpath("report.html").read_text(encoding="utf-8")).substitute(
        subject=_text(subject),
        standing=_text(wording.standing(answer)),
        headline=_text(wording.headline(answer, budget)),
        proof_kind="proven" if answer.optimal else "unproven",
        proof=_text(wording.best_verdict(answer)),
        advice=_table(*wording.reasons(answer, gain)) if answer.additions else _paragraphs([answer.note]),
        shares="".join(_bar(*bar) for bar in bars[: 2 if answer.additions else 1]),
        effect=_paragraphs(wording.effect(answer, gain)) + doubt,
        alternatives=_section("Other good choices", _table(*wording.alternatives(answer, gain))),
        curve=_section("What each budget buys", _curve(points, float(budget), gain)),
        notes=_paragraphs([*notes, f"Market version {answer.market_version}."]),
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _paragraphs(lines: Sequence[str]) -> str:
    return "".join(f"<p>{_text(wording.sentence(line))}</p>" for line in lines)


def _section(title: str, body: str) -> str:
    return f"<section><h2>{title}</h2>{body}</section>" if body else ""


def _table(headings: Sequence[str], rows: wording.Rows) -> str:
    """Each cell carries its heading, since a phone shows a row as a card."""
    if not rows:
        return ""
    columns = [("number" if heading[0] == ">" else "words", heading.lstrip(">")) for heading in headings]
    head = "".join(f'<th class="{kind}" scope="col">{title}</th>' for kind, title in columns)
    body = ""
    for row in rows:
        cells = zip(columns, map(_text, row), strict=True)
        body += "<tr>"
        body += "".join(
            f'<td class="{kind}" data-title="{title}">{cell}</td>' for (kind, title), cell in cells
        )
        body += "</tr>\n"
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"


def _bar(label: str, share: float, shown: str) -> str:
    """The track is all of the market."""
    return f'<span>{label}</span><div><i style="width:{100 * share:.1f}%"></i></div><b>{shown}</b>'


def _curve(points: Sequence[Answer], budget: float, gain: str) -> str:
    if len(points) < 2:
        return ""
    first, top = points[0], points[-1].gain
    if gain == "fbc" and first.standing is not None:
        heights, marks = [point.standing or 0 for point in points], ("100%", "50%", "0")
        measure = f"Share of {wording.peers(first)} that it is ahead of"
    else:
        heights, marks = (
            [max(point.gain, 0) / (top or 1) for point in points],
            (brief(top), brief(top / 2), "0"),
        )
        measure = _MEASURES.get(gain, f"Gain ({gain})")
    money = f"Budget, in {first.currency}" if first.currency else "Budget, in the unit of the costs"
    chart = svg_chart(points, heights, budget, _text(f"{measure}, by budget"))
    axes = _labels("gains", *marks), _labels("budgets", "0", _text(money), brief(budget))
    unproven = "" if all(point.optimal for point in points) else "<p>Some of these are not proven best.</p>"
    table = _table(*wording.steps(evenly(points[1:], _CURVE_ROWS), gain))
    return f"<figure><figcaption>{_text(measure)}</figcaption>{axes[0]}{chart}{axes[1]}</figure>{table}{unproven}"


def _labels(axis: str, *labels: str) -> str:
    return f'<div class="{axis}">{"".join(f"<span>{label}</span>" for label in labels)}</div>'
