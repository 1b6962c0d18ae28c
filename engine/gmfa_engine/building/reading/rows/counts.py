"""A column that says how many listings, or queries, each row stands for."""

import numpy as np
import polars as pl

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import quoted
from gmfa_engine.building.reading.findings import Findings, as_flags
from gmfa_engine.building.reading.limits import check_cells, check_shape
from gmfa_engine.building.reading.rows.itemsets import Itemsets
from gmfa_engine.building.reading.tables.numbers import read_floats
from gmfa_engine.building.reading.tables.table import Indices, Table, first

COUNTS = ("count", "counts", "frequency", "freq", "n", "listings", "listingcount", "numlistings", "nlistings")


def read_counts(table: Table, header: str, items: Itemsets) -> Indices:
    counts = read_floats(table, header)
    if (index := first(~(counts >= 0) | (counts != np.floor(counts)))) is not None:
        raise table.fault(index, header, "the count is not a whole number. Give how many the row stands for.")
    check_shape(int(min(counts.sum(), 2**62)), len(table.columns))
    check_cells(int(counts @ np.diff(items.starts)))
    return counts.astype(np.int64)


def likely_counts(
    table: Table, header: str, items: Itemsets, is_tally: bool, findings: Findings
) -> Indices | None:
    """A tally has no ids and nothing but its counts. Elsewhere `count` may as well count reviews."""
    try:
        counts = read_counts(table, header, items) if is_tally else read_floats(table, header)
    except InvalidInputError as fault:
        if is_tally:
            findings.doubt(f"each row counts once, because of {fault}")
        return None
    if (counts == 1).all() or (counts == np.diff(items.starts)).all():
        return None
    if not is_tally:
        findings.doubt(
            f"each row counts once. If column {quoted(header)} says how many listings a row stands for, "
            f"give {as_flags('--count-column', header)}."
        )
        return None
    findings.note(
        f"Each row counts as often as column {quoted(header)} says. To count each once, give "
        f"{as_flags('--ignore-column', header)}."
    )
    return counts.astype(np.int64)


def repeated_ids(ids: pl.Series, counts: Indices) -> pl.Series:
    """`7`, `7#2` and `7#3` for the listings of a row that counts three times."""
    rows = np.repeat(np.arange(len(ids)), counts)
    turns = pl.Series(np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows] + 1)
    repeated = ids.gather(rows)
    return repeated.zip_with(turns == 1, repeated + "#" + turns.cast(pl.String))
