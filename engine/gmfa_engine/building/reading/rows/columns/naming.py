"""The columns that a user's options name."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import name_key, quoted
from gmfa_engine.building.reading.rows.columns.candidates import Candidate, fields_of, mapping_candidate
from gmfa_engine.building.reading.rows.flags import find_flags
from gmfa_engine.building.reading.tables.headers import header_key
from gmfa_engine.building.reading.tables.ranking import Rank
from gmfa_engine.building.reading.tables.table import Table


def headers_named(table: Table, name: str, option: str) -> list[str]:
    """The column of that name; else those that match it, with `*` for any text; else a mapping's fields."""
    if name in table.columns:
        return [name]
    if "*" in name:
        pattern = "*".join(
            piece.replace("[", "[[]").replace("?", "[?]") for piece in name_key(name).split("*")
        )
        if matching := [header for header in table.columns if fnmatchcase(name_key(header), pattern)]:
            return matching
    if table.find([name]) is None and (fields := fields_of(table, name)):
        return fields
    return [table.require(name, option)]


def named_candidates(
    table: Table, names: Sequence[str], taken: Sequence[str | None], lists_only: bool
) -> list[Candidate]:
    """What `--column` asks for. Where one name stands for several columns, the `taken` are not among them."""
    chosen = []
    for name in dict.fromkeys(names):
        headers = headers_named(table, name, "column")
        if headers[0] in table.parents.values():
            # JSON with a list, or null, on some rows and a mapping on others.
            headers += fields_of(table, name)
        if len(headers) == 1 and header_key(headers[0]) == header_key(name):
            flags = {} if lists_only else find_flags(table.only(headers))
            chosen.append(Candidate(headers[0], Rank.UNKNOWN, [] if flags else headers, flags))
        else:
            chosen.append(_several(table.only(headers).without(*taken), name))
    return chosen


def _several(columns: Table, name: str) -> Candidate:
    candidate = mapping_candidate(columns, name, columns.columns, find_flags(columns))
    if not candidate.lists and not candidate.flags:
        raise InvalidInputError(
            f"no column under {quoted(name)} holds lists of names, or yes and no. Name another.", "column"
        )
    return candidate
