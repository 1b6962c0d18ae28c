"""A source as rows of attributes, whatever its form: the listings of a market, or the queries of a log."""

import re
from dataclasses import dataclass, replace

import polars as pl

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import name_key, quoted
from gmfa_engine.building.reading.findings import Findings
from gmfa_engine.building.reading.rows.flags import read_wide
from gmfa_engine.building.reading.rows.forms import Attributes, find_attributes, holds_pairs
from gmfa_engine.building.reading.rows.ids import (
    distinct_listings,
    find_id_column,
    has_repeats,
    likely_id_column,
)
from gmfa_engine.building.reading.rows.itemsets import Itemsets
from gmfa_engine.building.reading.rows.lists import read_baskets, read_list_column
from gmfa_engine.building.reading.rows.options import BuildOptions
from gmfa_engine.building.reading.rows.pairs import read_pairs
from gmfa_engine.building.reading.rows.spellings import merge_names
from gmfa_engine.building.reading.rows.syntax import SEPARATORS
from gmfa_engine.building.reading.tables.delimited import BASKETS
from gmfa_engine.building.reading.tables.headers import (
    AMENITIES,
    COSTS,
    LISTS,
    SINGLES,
    count_known,
    header_key,
)
from gmfa_engine.building.reading.tables.loading import Source, load_table
from gmfa_engine.building.reading.tables.table import Indices, Table
from gmfa_engine.store.aliases import Aliases

_DESCRIPTIONS = {
    **{form: f"{form}-separated lists in column {{}}" for form in SEPARATORS},
    "list": "lists in column {}",
    "long": "one attribute a row in column {}",
    "wide": "one yes/no column an attribute",
    BASKETS: "one basket a line, where a blank line is an empty basket",
}


@dataclass(frozen=True, slots=True)
class Reading:
    """How a source was read. A column is empty where there is none."""

    rows_read: int
    form: str
    column: str
    id_column: str


@dataclass(frozen=True, slots=True)
class SourceRows:
    """`table` holds the other columns, in step with `items` and `ids`."""

    items: Itemsets
    ids: pl.Series
    table: Table
    reading: Reading

    def __len__(self) -> int:
        return len(self.items)

    def take(self, rows: Indices) -> "SourceRows":
        return SourceRows(self.items.take(rows), self.ids.gather(rows), self.table.take(rows), self.reading)


def read_rows(
    source: Source, options: BuildOptions, aliases: Aliases, findings: Findings, *, unique: bool = True
) -> SourceRows:
    """With `unique` off, as for a log, rows that repeat an id all count."""
    table = load_table(
        source,
        findings,
        likely=(options.column,) if options.column else (AMENITIES[0], *LISTS),
        encoding=options.encoding,
        sheet=options.sheet,
        baskets=options.form == BASKETS,
    )
    if not len(table):
        raise InvalidInputError("the file has no rows below its header. Export it again.")
    if not (options.column or options.form):
        _refuse_cost_table(table)
    rows = _read_form(table, options, findings, unique)
    rows = replace(rows, items=merge_names(rows.items, rows.table.rows, aliases, findings))
    reading = rows.reading
    check_header(reading.column, rows.items.names)
    naming = f"ids from column {quoted(reading.id_column)}" if reading.id_column else "numbered from 1"
    form = _DESCRIPTIONS[reading.form].format(quoted(reading.column))
    findings.notes.insert(0, f"Read {len(table):,} rows: {form}{f'; {naming}' if unique else ''}.")
    if not (unique and reading.id_column):
        return replace(rows, ids=pl.int_range(1, len(rows) + 1, eager=True).cast(pl.String))
    ids, kept = distinct_listings(rows.table, reading.id_column, rows.items, findings)
    rows = replace(rows, ids=ids)
    return rows if len(kept) == len(rows) else rows.take(kept)


def _refuse_cost_table(table: Table) -> None:
    keys = set(map(header_key, table.columns))
    if len(keys) == 2 and keys & set(SINGLES) and keys & set(COSTS):
        raise InvalidInputError(
            "the file is a cost table: an attribute and its cost a row. Give it with --costs, beside the listings."
        )


def _read_form(table: Table, options: BuildOptions, findings: Findings, unique: bool) -> SourceRows:
    id_header = find_id_column(table, options.id_column)
    taken = [id_header, *(table.find([name]) for name in options.other_roles)]
    if options.column:
        header, flags = Attributes(table.require(options.column, "column"), {})
    else:
        header, flags = find_attributes(table, taken, options.form)
    others = table.without(header, *flags, *taken)
    likely = None if id_header or options.id_column else likely_id_column(others)
    owner = id_header or likely or (None if options.id_column else _lone_column(others))
    form, rows_read = options.form or _detect_form(table, header, owner, unique), len(table)
    if header is None:
        items, form = read_wide(table.without(*taken), flags, findings), "wide"
    elif form == "long":
        items, leaders = read_pairs(table, header, owner, findings)
        table, id_header = table.take(leaders), owner
    elif form == BASKETS:
        items = read_baskets(table, header, findings)
    else:
        items, form = read_list_column(table, header, SEPARATORS.get(form, ""), findings)
    if likely and not has_repeats(table.text(likely)):
        id_header = likely
    column = "" if header is None or form == BASKETS else header
    return SourceRows(
        items, pl.Series(), table.without(header), Reading(rows_read, form, column, id_header or "")
    )


def _detect_form(table: Table, header: str | None, owner: str | None, unique: bool) -> str:
    if header is None or header == BASKETS:
        return header or "wide"
    # In a log, a repeated id is more often a guest who searched again than one query on several rows.
    by_query = owner and (header_key(header) in SINGLES or header_key(owner).startswith("query"))
    return "long" if (unique or by_query) and holds_pairs(table, header, owner) else "list"


def _lone_column(others: Table) -> str | None:
    """Beside the attributes of a long table, a lone column is the id whatever its name."""
    plain = [header for header, cells in others.columns.items() if cells.dtype != pl.List]
    return plain[0] if len(plain) == len(others.columns) == 1 else None


def check_header(header: str, names: list[str]) -> None:
    words = {name_key(word.strip(" \"'[]{}")) for word in re.split("[,;|]", header)}
    if header and not count_known([header]) and words & set(map(name_key, names)):
        raise InvalidInputError(
            f"the first row, with {quoted(header)}, is data and not a header. Add a row of column names, "
            "such as id and amenities."
        )
