"""Where a table keeps its attributes, and in which form."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import quoted
from gmfa_engine.building.reading.findings import some
from gmfa_engine.building.reading.rows.flags import Flags, find_flags, read_flags
from gmfa_engine.building.reading.rows.ids import has_repeats
from gmfa_engine.building.reading.rows.syntax import SEPARATORS, filled_sample, find_syntax
from gmfa_engine.building.reading.tables.delimited import BASKETS
from gmfa_engine.building.reading.tables.headers import AMENITIES, LISTS, SINGLES, header_key
from gmfa_engine.building.reading.tables.numbers import is_number
from gmfa_engine.building.reading.tables.table import Table, spread

FORMS = ("list", *SEPARATORS, "wide", "long", BASKETS)


class Attributes(NamedTuple):
    """The one column that holds the attributes, or else the yes/no columns."""

    header: str | None
    flags: dict[str, Flags]


def find_attributes(whole: Table, taken: Sequence[str | None], form: str) -> Attributes:
    """By a column's name first, then by what the columns hold. The `taken` columns have other roles."""
    table = whole.without(*taken)
    named = [] if form == "wide" else _named_columns(table)
    if named and (form or header_key(named[0]) not in SINGLES):
        return Attributes(_only(named), {})
    flags = find_flags(table) if form in ("", "wide") else {}
    # Beside a few flags, `item` is what a row is about.
    if named and len(flags) < 2:
        return Attributes(_only(named), {})
    if form == "wide" or 2 * len(flags) > len(table.columns) or not table.columns:
        return Attributes(None, flags)
    lists = named or [header for header in table.columns if _holds_lists(table, header)]
    if lists and len(flags) < 2:
        return Attributes(_only(lists), {})
    # A full export has a few columns such as `host_is_superhost`, which make no market.
    if not lists and flags and 4 * len(flags) >= len(table.columns):
        return Attributes(None, flags)
    words = [header for header, cells in table.columns.items() if _holds_names(cells)]
    if len(words) == 1 and (form or _is_bare_table_of(whole, words[0])):
        return Attributes(words[0], {})
    raise InvalidInputError(
        f"cannot tell which column holds the attributes, among {some(lists or table.columns, 20)}. "
        "Call it 'amenities' or name it with --column; or give --form wide for one yes/no column an "
        "attribute, or --form baskets for one listing a line with no header."
    )


def _is_bare_table_of(table: Table, header: str) -> bool:
    """Whether the table is just lists or pairs, with at most an id beside them."""
    others = list(table.without(header).columns)
    if len(others) > 1:
        return False
    has_lists = table.columns[header].str.contains("[,;|]").any()
    return has_lists or holds_pairs(table, header, others[0] if others else None)


def holds_pairs(table: Table, header: str, id_header: str | None) -> bool:
    """Whether each row is one attribute of a listing, and not its whole list."""
    cells = table.columns[header]
    if cells.dtype.is_nested():
        return False
    cells = cells.cast(pl.String)
    sample, syntax = filled_sample(cells), find_syntax(cells)
    singular = header_key(header) in SINGLES
    with_separator = sum(syntax.separator in cell for cell in sample)
    if syntax.bracketed or (3 * with_separator > len(sample) and not (singular and syntax.separator == ",")):
        return False
    if id_header is None:
        return singular and not with_separator and len(table.columns) > 2
    ids = table.text(id_header)
    ids = ids.filter(ids != "")
    return has_repeats(ids) and (singular or not with_separator or 3 * ids.n_unique() <= 2 * len(ids))


def _named_columns(table: Table) -> list[str]:
    keys = {header: header_key(header) for header in table.columns}
    for names in (AMENITIES, None, (*LISTS, *SINGLES, BASKETS)):
        named = [h for h, key in keys.items() if (key in names if names else _is_amenity_list(table, h))]
        # `Amenities` may be one flag among many.
        if named := [h for h in named if len(keys) == 1 or not _is_flag(table.columns[h])]:
            return [header for header in named if _holds_names(table.columns[header])] or named
    return []


def _is_flag(cells: pl.Series) -> bool:
    flags = read_flags(cells)
    return flags is not None and not flags.strays


def _is_amenity_list(table: Table, header: str) -> bool:
    """`amenities_list` or `Amenity name`, but not `amenities_count` or a flag such as `amenity_tv`."""
    return "amenit" in header_key(header) and _holds_names(table.columns[header])


def _only(headers: list[str]) -> str:
    if len(headers) > 1:
        raise InvalidInputError(
            f"the attributes could be in any of {some(headers, 12)}. "
            f"Name the column, as in --column {quoted(headers[0])}."
        )
    return headers[0]


def _holds_names(cells: pl.Series) -> bool:
    if cells.dtype != pl.String:
        return cells.dtype == pl.List
    sample = filled_sample(cells)[:200]
    return 2 * sum(map(is_number, sample)) < len(sample) and not _is_flag(cells)


def _holds_lists(table: Table, header: str) -> bool:
    cells = table.columns[header]
    # Airbnb's `host_verifications` is a list, but of ways to reach the host.
    if "verification" in header_key(header) or not _holds_names(cells):
        return False
    if cells.dtype == pl.List or (syntax := find_syntax(cells)).bracketed:
        return True
    rows = [re.split(rf"\s*{re.escape(syntax.separator)}\s*", cell) for cell in spread(cells)]
    items = [item for row in rows for item in row]
    # Prose has commas but does not repeat itself; `Boston, MA` repeats but is always as long.
    repeats = len(set(items)) <= 0.75 * len(items)
    varies = len({len(row) for row in rows}) > 1 or syntax.separator != ","
    return repeats and varies and len(items) >= 1.3 * len(rows)
