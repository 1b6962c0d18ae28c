"""One self-contained page to hand to a host: the advice, the reasons, the alternatives and the curve."""

from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from importlib.resources import files

from gmfa_client import Answer, MarketInfo
from gmfa_report import parts, wording

ALTERNATIVES = 3
CURVE_POINTS = 50
STYLE = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
POLICY = f"default-src 'none'; style-src 'sha256-{b64encode(sha256(STYLE.encode()).digest()).decode()}'"


def report_page(
    answer: Answer,
    points: Sequence[Answer],
    market: MarketInfo,
    *,
    budget: str,
    gain: str,
    listing: str | None,
    own_costs: bool = False,
) -> str:
    notes = [
        wording.caveat(gain),
        *wording.sources(market, own_costs=own_costs, rules_applied=answer.rules_applied),
        f"Market version {answer.market_version}.",
    ]
    main = parts.advice(answer, budget, gain, listing) + parts.alternatives(answer, gain)
    main += parts.curve(points, float(budget), gain)
    return _document(
        f"{wording.subject(answer, listing)}: what to add",
        f"<main>\n{main}</main>\n<footer>{parts.paragraphs(notes)}</footer>",
    )


def notice_page(title: str, lines: Sequence[str]) -> str:
    return _document(title, f"<h1>{parts.text(title)}</h1>{parts.paragraphs(lines)}")


def _document(title: str, body: str) -> str:
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{parts.text(title)}</title>
<style>{STYLE}</style>
</head>
<body>
{body}
</body>
</html>
"""
