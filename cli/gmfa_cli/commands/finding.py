"""Looking for a listing."""

from typing import Annotated

import typer

from gmfa_cli.options.common import Json, Target, option
from gmfa_cli.options.place import Place
from gmfa_cli.options.reading import Reading
from gmfa_cli.output.terminal import aside, fields_of, progress_bar, show_json, show_table
from gmfa_cli.targets import open_target
from gmfa_core.errors import InvalidInputError
from gmfa_core.limits import DEFAULT_MATCHES
from gmfa_core.markets import Listing
from gmfa_report.wording import without_blank_columns


def find(
    target: Target,
    text: Annotated[
        str | None,
        typer.Argument(metavar="TEXT", help="A link, words of a title, or an id.", show_default=False),
    ] = None,
    *,
    owner: Annotated[str | None, option("ID", "Only this owner's listings.")] = None,
    limit: Annotated[int | None, option("N", "List at most N. Default: 20, or all of an --owner's.")] = None,
    json: Json = False,
    place: Place,
    reading: Reading,
) -> None:
    """Find a listing by its link, by words of its title, or by its owner."""
    if text is None and owner is None:
        raise InvalidInputError("give a link or words of a title, or --owner ID.")
    with open_target(target, place, reading) as (adviser, name), progress_bar("Looking"):
        found = adviser.find(name, text, owner, limit)
    if json:
        show_json(list(map(fields_of, found)))
    elif found:
        _show(found)
        if len(found) == (limit or (None if owner else DEFAULT_MATCHES)):
            aside("There may be more. Add a word, or raise --limit.")
    else:
        aside(
            "No listing matches. Try fewer words, or an id. A market knows titles, links and owners only if its file "
            "had those columns, and a preset or --title-column, --link-column and --owner-column named them."
        )


def _show(found: list[Listing]) -> None:
    """A column that the market lacks is left out."""
    rows = [[each.id, each.title, each.owner, each.segment] for each in found]
    show_table(*without_blank_columns([">Listing", "Title", ">Owner", "Compared with"], rows))
