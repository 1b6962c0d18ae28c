"""An answer and a budget curve in the terminal."""

from collections.abc import Sequence

from gmfa_cli.output.terminal import fits, out, say, show_table
from gmfa_client import Answer
from gmfa_report import wording
from gmfa_report.curve import evenly, text_chart


def show_answer(answer: Answer, headline: str, gain: str, verdict: str | None) -> None:
    """`verdict` says what is proven, and is None where nothing was searched for."""
    say(wording.standing(answer), "bold")
    say(headline, "bold")
    if answer.additions:
        tables = [wording.reasons(answer, gain, partners) for partners in (3, 2, 1, 0)]
        show_table(*next((table for table in tables if fits(*table)), tables[-1]))
    if answer.note:
        say(wording.sentence(answer.note))
    for line in wording.effect(answer, gain):
        say(line)
    if verdict:
        say(verdict, "green" if answer.optimal else "yellow")
    if answer.alternatives:
        show_table(*wording.alternatives(answer, gain))
    say(wording.caveat(gain), "dim")


def show_curve(points: Sequence[Answer], budget: float, gain: str, rows: int) -> None:
    first = points[0]
    among = f"among {wording.peers(first)} in" if first.segment else "in"
    say(f"The best gain at each budget {among} {first.market}", "bold")
    if first.currency:
        say(f"Money is in {first.currency}.")
    if len(points) > 1:
        say()
        for line in text_chart(points, budget, min(out.width, 100), ascii_only=out.options.ascii_only):
            out.print(line, no_wrap=True)
    shown = evenly(points, rows)
    show_table(*wording.steps(shown, gain))
    if len(shown) < len(points):
        say(f"These are {len(shown)} of {len(points):,} points. --json or --max-points lists more.")
    if points[-1].note:
        say(wording.sentence(points[-1].note))
    unproven = sum(not point.optimal for point in points)
    if unproven or any(point.limit for point in points):
        say(f"The search hit a limit: points may be missing, and {unproven:,} are not proven best.", "yellow")
    else:
        say("Every point is proven best for its cost.", "green")
    say(wording.caveat(gain), "dim")
