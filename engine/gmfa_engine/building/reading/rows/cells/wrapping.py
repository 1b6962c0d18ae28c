"""What stands around a list and is no part of it: markup, and other languages' brackets."""

import polars as pl

from gmfa_core.text import quoted
from gmfa_engine.building.reading.rows.cells.literals import QUOTED
from gmfa_engine.building.reading.rows.cells.syntax import CALL, Syntax
from gmfa_engine.building.reading.rows.cells.yes_no import Says, what_it_says
from gmfa_engine.building.reading.tables.table import CELL, Table, first, spread, where

_BRACKETS = ("[]", "{}", "()")
_LONGEST_NO = 30
_HTML_BREAK = r"(?i)\s*(?:</?(?:li|ul|ol|br|p|div)\b[^>]*>\s*)+"
_NUMPY_SCALAR = rf"np\.(?:str_|int\d+)\(({QUOTED}|\d+)\)"


def without_markup(cells: pl.Series) -> pl.Series:
    sample = spread(cells)
    if sample.str.contains("np.", literal=True).any():
        cells = cells.str.replace_all(_NUMPY_SCALAR, "${1}")
    if 4 * sample.str.contains(_HTML_BREAK).sum() > len(sample) and not sample.str.starts_with("[").any():
        cells = cells.str.replace_all(_HTML_BREAK, "|").str.replace_all("&amp;", "&", literal=True)
    return cells


def in_brackets(table: Table, header: str, cells: pl.Series, syntax: Syntax) -> pl.Series:
    """The cells, each of which now begins and ends with a bracket or is null."""
    closed = _is_closed(cells)
    if closed.all():
        return cells
    rows = where(~closed)
    odd = cells.gather(rows).str.strip_chars(" \t\r\n\0\xa0")
    missing = odd.is_in([cell for cell in odd.unique().drop_nulls() if _says_nothing(cell)])
    odd = _as_lists(odd, syntax)
    if (broken := first(~(missing | _is_closed(odd)))) is not None:
        raise table.fault(
            rows[broken],
            header,
            f"{quoted(odd[broken])} is not a list in brackets like the other rows. Mend or blank the cell.",
        )
    return cells.clone().scatter(rows, odd.set(missing, None))


def _says_nothing(cell: str) -> bool:
    return len(cell) < _LONGEST_NO and what_it_says(cell) in (Says.NO, Says.NOTHING)


def _as_lists(cells: pl.Series, syntax: Syntax) -> pl.Series:
    """Lists in other spellings, in plain brackets."""
    cell = pl.col(CELL)
    inside = cell.str.replace(CALL, "${1}${2}")
    lists = pl.when(cell.str.contains(CALL)).then(
        pl.when(inside.str.contains(r"^[\[{]")).then(inside).otherwise("[" + inside + "]")
    )
    lone = '["' + cell.str.replace(r'^"(.*)"$', "${1}").str.replace_all(r'["\\]', r"\${0}") + '"]'
    return (
        cells.to_frame(CELL).select(lists.otherwise(lone if syntax.from_r else cell).alias(CELL)).to_series()
    )


def _is_closed(cells: pl.Series) -> pl.Series:
    cell = pl.col(CELL)
    closed = pl.any_horizontal(
        cell.str.starts_with(o) & cell.str.ends_with(c) for o, c in map(tuple, _BRACKETS)
    )
    return cells.to_frame(CELL).select(closed.fill_null(True)).to_series()
