"""One self-contained page to hand to a host: the advice, the reasons, the alternatives and the curve."""

from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

from gmfa_cli.output import wording
from gmfa_cli.output.curve import brief, evenly, svg_chart
from gmfa_client import Answer
from gmfa_core.text import printable

_CURVE_ROWS = 6


def report_page(
    answer: Answer, points: Sequence[Answer], *, budget: str, gain: str, listing: str | None, costs_note: str
) -> str:
    subject = f"Listing {listing} in {answer.market}" if listing else f"A listing in {answer.market}"
    notes = [wording.caveat(gain), *([f"Costs: {costs_note}"] if costs_note else []), *answer.warnings]
    return Template(files(__package__).joinpath("report.html").read_text(encoding="utf-8")).substitute(
        subject=_text(subject),
        headline=_text(wording.headline(answer, budget)),
        proof_kind="proven" if answer.optimal else "unproven",
        proof=_text(wording.best_verdict(answer)),
        advice=_table(*wording.reasons(answer)) if answer.additions else _paragraphs([answer.note]),
        shares=_share("Today", answer.share_before, answer) + _share("After", answer.share, answer),
        effect=_paragraphs(wording.effect(answer, gain)),
        alternatives=_section("Other good choices", _table(*wording.alternatives(answer))),
        curve=_section("What each budget buys", _curve(points, float(budget))),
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


def _share(label: str, share: float, answer: Answer) -> str:
    # Against the whole market, both bars would often be too short to see.
    width = 100 * share / (max(answer.share, answer.share_before) or 1)
    return f'<span>{label}</span><div><i style="width:{width:.1f}%"></i></div><b>{wording.percent(share)}</b>'


def _curve(points: Sequence[Answer], budget: float) -> str:
    if len(points) < 2:
        return ""
    top = points[-1].gain
    unproven = "" if all(point.optimal for point in points) else "<p>Some of these are not proven best.</p>"
    gains = _labels("gains", brief(top), brief(top / 2), "0")
    budgets = _labels("budgets", "0", "best gain by budget", brief(budget))
    table = _table(*wording.steps(evenly(points[1:], _CURVE_ROWS)))
    return f"<figure>{gains}{svg_chart(points, budget)}{budgets}</figure>{table}{unproven}"


def _labels(axis: str, *labels: str) -> str:
    return f'<div class="{axis}">{"".join(f"<span>{label}</span>" for label in labels)}</div>'
