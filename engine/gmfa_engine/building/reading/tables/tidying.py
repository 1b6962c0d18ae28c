"""The rows of a CSV file or a sheet that hold no data: blank lines, repeated headers, units and totals."""

import re
from collections.abc import Callable

import numpy as np
import polars as pl

from gmfa_engine.building.reading.findings import Findings
from gmfa_engine.building.reading.tables.numbers import is_number
from gmfa_engine.building.reading.tables.table import NULL_WORDS, Indices, Table, where

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt)( ?:.*)?", re.IGNORECASE)
_REMARK = re.compile(r"# |(source|notes?|exported|generated)\b.* |\(\d+ rows", re.IGNORECASE)
_MOST_FOOTER_ROWS = 10


def tidy(table: Table, findings: Findings) -> Table:
    blank = _is_blank if len(table.columns) > 1 else _is_blank_line
    table = _drop(table, _rows_where_all(table, blank), "blank rows", findings)
    table = _drop(table, _rows_where_all(table, _is_header), "repeats of the header", findings)
    table = _drop(table, _units_row(table), "rows of units", findings)
    return _drop(table, _footer(table), "totals and remarks below the table", findings)


def _is_blank(header: str, cells: pl.Series) -> pl.Series:
    # Only text that sorts before "!" can be blank, and that test is ten times faster than a pattern.
    maybe = (cells < "!").fill_null(True)
    return cells.str.contains(r"^[\x00-\x20]*$").fill_null(True) if maybe.any() else maybe


def _is_blank_line(header: str, cells: pl.Series) -> pl.Series:
    """In a file of one column, `""` is how a writer tells a listing with nothing from a blank line."""
    return _is_blank(header, cells) & cells.ne_missing("")


def _is_header(header: str, cells: pl.Series) -> pl.Series:
    name = header.strip()
    # Each of several files joined end to end may begin with a byte-order mark.
    return ((cells == name) | (cells == f"\ufeff{name}")).fill_null(not name)


def _rows_where_all(table: Table, test: Callable[[str, pl.Series], pl.Series]) -> Indices:
    """Each column is asked only about the rows that are left, which after the first is next to none."""
    rows = np.arange(len(table))
    for header, cells in table.columns.items():
        if len(rows):
            rows = rows[where(test(header, cells if len(rows) == len(cells) else cells.gather(rows)))]
    return rows


def _units_row(table: Table) -> Indices:
    """A first row with gaps whose only words, such as `m2` or `$`, stand above numbers."""
    pairs = [[(cell or "").strip() for cell in cells.head(2)] for cells in table.columns.values()]
    words = [pair for pair in pairs if len(pair) == 2 and pair[0].casefold() not in NULL_WORDS]
    units = 0 < len(words) < len(pairs) and all(
        is_number(below) and not is_number(top) for top, below in words
    )
    return np.arange(int(units))


def _footer(table: Table) -> Indices:
    start = len(table)
    lowest = max(1, len(table) - _MOST_FOOTER_ROWS) if len(table.columns) > 1 else start
    while start > lowest and _is_footer([cells[start - 1] for cells in table.columns.values()]):
        start -= 1
    return np.arange(start, len(table))


def _is_footer(row: list[str | None]) -> bool:
    """`Total` and numbers, or a lone remark in the first column."""
    label, *others = [cell.strip() for cell in row if cell and cell.strip()] or [""]
    if _TOTAL.fullmatch(label):
        return all(is_number(cell) or cell.casefold() in NULL_WORDS for cell in others)
    return not others and bool(_REMARK.match(row[0] or ""))


def _drop(table: Table, rows: Indices, what: str, findings: Findings) -> Table:
    if not len(rows):
        return table
    findings.drop(what, len(rows), f"from row {table.rows[rows[0]]:,}")
    return table.take(np.delete(np.arange(len(table)), rows))
