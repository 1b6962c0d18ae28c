"""Questions about one listing."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TextIO

from gmfa_cli.options.common import Budget, Json, Report, Target, Tolerance, option
from gmfa_cli.options.place import Place
from gmfa_cli.options.question import Judging, Listing, Searching, levels
from gmfa_cli.options.reading import Reading
from gmfa_cli.output.advice import show_answer, show_curve, show_details
from gmfa_cli.output.files import replacing
from gmfa_cli.output.following import follow
from gmfa_cli.output.terminal import aside, progress_bar, show_json, warn
from gmfa_cli.targets import Adviser, open_target
from gmfa_client import Answer
from gmfa_core.errors import InvalidInputError
from gmfa_core.shares import parse_share
from gmfa_report import wording
from gmfa_report.advice import Advice
from gmfa_report.details import proof
from gmfa_report.page import ALTERNATIVES, CURVE_POINTS, report_page
from gmfa_report.replies import Replies, evaluations, read_replies

_TERMINAL_POINTS = 12

Details = Annotated[
    bool, option(None, "Also print the gain and the other figures behind the advice.", "--details")
]


def suggest(
    target: Target,
    *,
    budget: Budget,
    alternatives: Annotated[
        int | None, option("K", "Also list the K next best sets. Default: 0, or 3 with --report.")
    ] = None,
    tolerance: Tolerance = None,
    report: Report = None,
    details: Details = False,
    json: Json = False,
    subject: Listing,
    search: Searching,
    place: Place,
    reading: Reading,
) -> None:
    """The best set of amenities to add within a budget, with the reasons."""
    question: dict[str, Any] = {**subject.arguments(), **search.arguments(reading.encoding), "budget": budget}
    if alternatives is None:
        alternatives = ALTERNATIVES if report else 0
    with _report_file(report) as page, open_target(target, place, reading) as (adviser, name):
        answer: Answer = follow(
            "Searching",
            adviser.stream_suggest(name, alternatives=alternatives, tolerance=tolerance, **question),
        )
        advice = Advice(answer, search.gain_name, budget, ask_replies(adviser, name, question))
        _show(advice, subject, wording.best_verdict(answer), json=json)
        if details and not json:
            show_details(advice, proof(answer))
        if page:
            points = _trace(adviser, name, CURVE_POINTS, question)
            page.write(_page(adviser, advice, points, question))
    _announce(report)


def frontier(
    target: Target,
    *,
    budget: Budget,
    max_points: Annotated[
        int | None, option("N", "Show at most N points: both ends, and others at evenly spaced budgets.")
    ] = None,
    report: Report = None,
    details: Details = False,
    json: Json = False,
    subject: Listing,
    search: Searching,
    place: Place,
    reading: Reading,
) -> None:
    """The budget curve: every cost at which the best gain rises, each with its set."""
    question: dict[str, Any] = {**subject.arguments(), **search.arguments(reading.encoding), "budget": budget}
    with _report_file(report) as page, open_target(target, place, reading) as (adviser, name):
        points = _trace(adviser, name, max_points, question)
        advice = Advice(points[-1], search.gain_name, budget, ask_replies(adviser, name, question))
        warn(dict.fromkeys(warning for point in points for warning in point.warnings))
        if json:
            show_json(points)
        else:
            warn(subject.remarks())
            show_curve(advice, points, max_points or _TERMINAL_POINTS, with_gain=details)
        if page:
            answer: Answer = follow(
                "Searching", adviser.stream_suggest(name, alternatives=ALTERNATIVES, **question)
            )
            page.write(_page(adviser, replace(advice, answer=answer), points, question))
    _announce(report)


def cheapest(
    target: Target,
    *,
    target_gain: Annotated[str | None, option("GAIN", "The gain to reach.")] = None,
    target_share: Annotated[
        str | None, option("SHARE", "The part of the market's frequent sets to cover: 0.25 or 25%.")
    ] = None,
    budget: Annotated[str | None, option("AMOUNT", "The most to spend. Default: no cap.")] = None,
    details: Details = False,
    json: Json = False,
    subject: Listing,
    search: Searching,
    place: Place,
    reading: Reading,
) -> None:
    """The cheapest set that reaches a gain, or a share of the market's frequent sets."""
    if (target_gain is None) == (target_share is None):
        raise InvalidInputError("give one of --target-gain and --target-share.")
    question = subject.arguments() | search.arguments(reading.encoding)
    gain, share = _read_number(target_gain, "--target-gain"), _read_number(target_share, "--target-share")
    question |= {"target_gain": gain, "target_share": share, "budget": budget}
    with open_target(target, place, reading) as (adviser, name):
        events = adviser.stream_cheapest(name, **question)
        answer: Answer = follow("Searching", events, partial(adviser.cheapest, name, **question))
        advice = Advice(answer, search.gain_name, budget, ask_replies(adviser, name, question))
    reached = answer.gain >= (gain or 0) and answer.share >= (share or 0)
    _show(advice, subject, wording.cheapest_verdict(answer, reached), json=json)
    if details and not json:
        show_details(advice)


def evaluate(
    target: Target,
    *,
    add: Annotated[list[str] | None, option("NAME", "What to add: TV, or Beds=3. Repeatable.")] = None,
    details: Details = False,
    json: Json = False,
    subject: Listing,
    judging: Judging,
    place: Place,
    reading: Reading,
) -> None:
    """What one given set would gain, with no search."""
    question: dict[str, Any] = {
        **subject.arguments(),
        **judging.arguments(reading.encoding),
        "add": levels(add),
    }
    with open_target(target, place, reading) as (adviser, name), progress_bar("Counting"):
        answer = adviser.evaluate(name, **question)
        advice = Advice(answer, judging.gain_name, None, ask_replies(adviser, name, question), is_given=True)
    _show(advice, subject, None, json=json)
    if details and not json:
        show_details(advice)


def _trace(adviser: Adviser, name: str, max_points: int | None, question: dict[str, Any]) -> list[Answer]:
    question = question | {"max_points": max_points}
    events = adviser.stream_frontier(name, **question)
    return follow("Tracing the curve", events, partial(adviser.frontier, name, **question))


def ask_replies(adviser: Adviser, name: str, question: dict[str, Any]) -> Replies:
    return read_replies([adviser.evaluate(name, **keywords) for keywords in evaluations(question)])


def _show(advice: Advice, subject: Listing, verdict: str | None, *, json: bool) -> None:
    warn(advice.answer.warnings)
    if json:
        show_json(advice.answer)
    else:
        warn(subject.remarks())
        show_answer(advice, verdict)


def _read_number(text: str | None, flag: str) -> float | None:
    """A whole number stays an int, since a count may be too large for a float."""
    if text is None:
        return None
    try:
        if flag == "--target-share" and (share := parse_share(text)) is not None:
            return float(share)
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise InvalidInputError("is not a number. Give plain digits, such as 5000 or 0.25.", flag) from None


def _report_file(path: Path | None) -> AbstractContextManager[TextIO | None]:
    return replacing(path, "--report") if path else nullcontext()


def _page(adviser: Adviser, advice: Advice, points: list[Answer], question: dict[str, Any]) -> str:
    return report_page(
        advice, points, adviser.market(advice.answer.market), own_costs=bool(question["costs"])
    )


def _announce(report: Path | None) -> None:
    if report:
        aside(f"Wrote {report}.")
