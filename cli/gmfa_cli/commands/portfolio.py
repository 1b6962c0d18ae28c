"""One budget over many listings."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from gmfa_cli.commands.advice import ask_replies
from gmfa_cli.options.common import Json, Report, Target, Tolerance, option
from gmfa_cli.options.place import Place
from gmfa_cli.options.question import Searching
from gmfa_cli.options.reading import Reading
from gmfa_cli.options.side_files import items_in
from gmfa_cli.output.files import replacing
from gmfa_cli.output.following import follow
from gmfa_cli.output.portfolio import show_portfolio, write_listings, write_shopping_list
from gmfa_cli.output.terminal import aside, show_json, warn
from gmfa_cli.targets import open_target
from gmfa_client import BatchItem, PortfolioAnswer
from gmfa_core.errors import InvalidInputError
from gmfa_report.portfolio import PortfolioAdvice
from gmfa_report.portfolio_parts import report_page


def portfolio(
    target: Target,
    *,
    budget: Annotated[str, option("TOTAL", "The most to spend on all the listings together.")],
    owner: Annotated[str | None, option("ID", "Take all of this owner's listings.")] = None,
    listing: Annotated[
        list[str] | None, option("ID", "Take this listing, by its id or link. Repeatable.")
    ] = None,
    items: Annotated[
        str | None,
        option(
            "FILE",
            'Listings, one a line: an id, a link, or JSON with "listing", "has", "lacks", "change_costs", "costs".',
        ),
    ] = None,
    tolerance: Tolerance = None,
    output: Annotated[
        Path | None, option("FILE", "Also write each listing's advice, as CSV.", "--output", "-o")
    ] = None,
    shopping_list: Annotated[Path | None, option("FILE", "Also write the shopping list, as CSV.")] = None,
    report: Report = None,
    details: Annotated[
        bool, option(None, "Also print the total gain, and the most that any split could reach.", "--details")
    ] = False,
    json: Json = False,
    search: Searching,
    place: Place,
    reading: Reading,
) -> None:
    """The best split of one budget over many listings, with one shopping list."""
    if (owner is None) == (not listing and items is None):
        raise InvalidInputError("choose the listings either with --owner, or with --listing or --items.")
    chosen = [*map(BatchItem, listing or ()), *(items_in(items, reading.encoding) if items else ())]
    question: dict[str, Any] = {
        **search.arguments(reading.encoding),
        "budget": budget,
        "tolerance": tolerance,
    }
    paths = {"--output": output, "--shopping-list": shopping_list, "--report": report}
    written = [path.resolve() for path in paths.values() if path]
    if len(set(written)) < len(written):
        raise InvalidInputError("two outputs have the same file. Give each its own.")
    with ExitStack() as stack:
        files = {flag: stack.enter_context(replacing(path, flag)) for flag, path in paths.items() if path}
        adviser, name = stack.enter_context(open_target(target, place, reading))
        answer: PortfolioAnswer = follow(
            "Reading the listings",
            adviser.stream_portfolio(name, owner=owner, listings=chosen or None, **question),
        )
        # Each reply takes two more calls, and only the words for a host use them.
        is_worded = report or not json
        replies = {
            key: ask_replies(adviser, name, question | {"listing": item.listing, "has": item.has})
            for key, item in zip(answer.answers, chosen, strict=False)  # An owner's listings have no items.
            if is_worded and item.listing and item.has
        }
        advice = PortfolioAdvice(answer, search.gain_name, owner or "", replies)
        warn(advice.warnings)
        if json:
            show_json(answer)
        else:
            show_portfolio(advice, details=details)
        if output:
            write_listings(files["--output"], answer)
        if shopping_list:
            write_shopping_list(files["--shopping-list"], answer)
        if report:
            own_costs = bool(question["costs"])
            files["--report"].write(report_page(advice, adviser.market(name), own_costs=own_costs))
    for path in filter(None, paths.values()):
        aside(f"Wrote {path}.")
