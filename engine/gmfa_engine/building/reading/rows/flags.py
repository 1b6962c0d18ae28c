"""Wide tables: one yes-or-no column an attribute."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gmfa_core.text import name_key, quoted
from gmfa_engine.building.reading.findings import Findings, some
from gmfa_engine.building.reading.rows.itemsets import Itemsets, starts_of
from gmfa_engine.building.reading.tables.headers import is_unnamed
from gmfa_engine.building.reading.tables.numbers import is_number
from gmfa_engine.building.reading.tables.table import NULL_WORDS, Table, first

_YES = {
    "1",
    "1.0",
    "1,0",
    "1.00",
    "1,00",
    "t",
    "true",
    "y",
    "yes",
    "x",
    "✓",
    "✔",
    "wahr",
    "vrai",
    "ja",
    "oui",
}
_NO = {"0", "0.0", "0,0", "0.00", "0,00", "f", "false", "n", "no", "falsch", "faux", "nein", "non"}
# More spellings than any column of flags has, a few faults included.
_MOST_VALUES = 50
_BLOCK_CELLS = 2**22


class Flags(NamedTuple):
    """A column that is all or nearly all yes, no and blank. `strays` are its other values."""

    offered: pl.Series
    blanks: int
    strays: list[str]


def find_flags(table: Table) -> dict[str, Flags]:
    found = {header: read_flags(cells) for header, cells in table.columns.items() if not is_unnamed(header)}
    return {header: flags for header, flags in found.items() if flags}


def read_flags(cells: pl.Series) -> Flags | None:
    if cells.dtype.is_nested() or cells.head(1_000).n_unique() > _MOST_VALUES:
        return None
    values = cells.drop_nulls().unique()
    if len(values) > _MOST_VALUES:
        return None
    keys = pl.Series([name_key(str(value)) for value in values], dtype=pl.String)
    yes, no, blank = (values.filter(keys.is_in(words)) for words in (_YES, _NO, NULL_WORDS))
    strays = values.filter(~keys.is_in(_YES | _NO | NULL_WORDS))
    if not len(yes) + len(no) or any(is_number(str(value)) for value in strays):
        return None
    # A few strays are faults to report. More make it a column of something else.
    if _among(cells, strays).sum() > max(1, len(cells) // 10):
        return None
    return Flags(_among(cells, yes), cells.null_count() + int(_among(cells, blank).sum()), strays.to_list())


def _among(cells: pl.Series, values: pl.Series) -> pl.Series:
    if not len(values):
        return pl.repeat(False, len(cells), eager=True)
    return (cells == values if len(values) == 1 else cells.is_in(values.implode())).fill_null(False)


def check_flags(table: Table, header: str, flags: Flags) -> None:
    if (index := first(table.columns[header].is_in(flags.strays)) if flags.strays else None) is not None:
        value = quoted(table.columns[header][index])
        raise table.fault(index, header, f"{value} is neither yes nor no. Write 1 or 0, or leave it blank.")


def read_wide(table: Table, columns: dict[str, Flags], findings: Findings) -> Itemsets:
    for header, flags in columns.items():
        check_flags(table, header, flags)
    if others := [header for header in table.columns if header not in columns]:
        detail = f"{some(others, 12)}; give --ordinal for one that counts something"
        findings.drop("columns that are not yes/no", len(others), detail)
    if blanks := sum(flags.blanks for flags in columns.values()):
        findings.note(f"Blank yes/no cells, read as no: {blanks:,}.")
    if not columns:
        return Itemsets([], np.zeros(len(table) + 1, np.int64), np.empty(0, np.int32))
    offered = pl.DataFrame({str(i): flags.offered for i, flags in enumerate(columns.values())})
    lengths, codes = [], []
    for block in offered.iter_slices(max(1, _BLOCK_CELLS // len(columns))):
        matrix = block.to_numpy(order="c")
        lengths.append(matrix.sum(axis=1))
        codes.append((np.flatnonzero(matrix) % len(columns)).astype(np.int32))
    return Itemsets(list(columns), starts_of(np.concatenate(lengths)), np.concatenate(codes))
