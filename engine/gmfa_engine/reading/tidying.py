"""The rows of a CSV file or a sheet that hold no data: blank lines, repeated headers and totals."""

import re
from collections.abc import Callable

import numpy as np
import polars as pl

from gmfa_engine.reading.findings import Findings
from gmfa_engine.reading.table import Indices, Table, where

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt)( ?:.*)?", re.IGNORECASE)


def tidy(table: Table, findings: Findings) -> Table:
    table = _drop(table, _rows_where_all(table, _is_blank(table)), "blank rows", findings)
    table = _drop(table, _rows_where_all(table, _is_header), "repeats of the header", findings)
    return _drop(table, _total_row(table), "rows of totals", findings)


def _is_blank(table: Table) -> Callable[[str, pl.Series], pl.Series]:
    if len(table.columns) == 1:
        # There `""` is how a writer tells a listing with nothing from a blank line.
        return lambda _, cells: cells.str.contains(r"^[\s\x1a]+$").fill_null(True)
    return lambda _, cells: cells.str.contains(r"^[\s\x1a]*$").fill_null(True)


def _is_header(header: str, cells: pl.Series) -> pl.Series:
    name = header.strip()
    # Each of several files joined end to end may begin with a byte-order mark.
    return cells.is_in([name, f"\ufeff{name}"]).fill_null(not name)


def _rows_where_all(table: Table, test: Callable[[str, pl.Series], pl.Series]) -> Indices:
    """Each column is asked only about the rows that are left, which after the first is next to none."""
    rows = np.arange(len(table))
    for header, cells in table.columns.items():
        if len(rows):
            rows = rows[where(test(header, cells if len(rows) == len(cells) else cells.gather(rows)))]
    return rows


def _total_row(table: Table) -> Indices:
    last = (cells[-1] for cells in table.columns.values()) if len(table) > 1 else ()
    label = next((cell.strip() for cell in last if cell), "")
    return np.arange(len(table) - bool(_TOTAL.fullmatch(label)), len(table))


def _drop(table: Table, rows: Indices, what: str, findings: Findings) -> Table:
    if not len(rows):
        return table
    findings.drop(what, len(rows), f"from row {table.rows[rows[0]]:,}")
    return table.take(np.delete(np.arange(len(table)), rows))
