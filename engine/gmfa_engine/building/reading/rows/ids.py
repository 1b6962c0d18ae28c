"""Listing ids: which column holds them, their text, and what a repeated one means."""

import re

import numpy as np
import polars as pl

from gmfa_core.text import quoted
from gmfa_engine.building.reading.findings import Findings
from gmfa_engine.building.reading.rows.itemsets import Itemsets
from gmfa_engine.building.reading.tables.headers import IDS, header_key
from gmfa_engine.building.reading.tables.table import CELL, Indices, Table, first, where

NO_IDS = "none"
_ENDS_IN_ID = re.compile(r"(?i:[\W_]id)$|[a-z]I[dD]$")
_NOT_A_LISTING = ("host", "scrape", "owner", "user", "city", "amenity", "attribute", "feature", "tag")
_LABELS = ("listing", "property", "hotel", "product", "sku", "basket", "transaction", "order", "query")


def find_id_column(table: Table, named: str) -> str | None:
    """The column that is the id beyond doubt."""
    if named.casefold() == NO_IDS and table.find([named]) is None:
        return None
    return table.require(named, "id_column") if named else table.find(IDS)


def likely_id_column(table: Table) -> str | None:
    """A column that may be the id, if its values bear that out."""
    for header, cells in table.columns.items():
        key = header_key(header)
        likely = key in _LABELS or (_ENDS_IN_ID.search(header) and not key.startswith(_NOT_A_LISTING))
        if likely and not cells.dtype.is_nested():
            return header
    return None


def read_ids(table: Table, header: str, findings: Findings) -> pl.Series:
    cells = table.columns[header]
    if cells.dtype == pl.String and not cells.cast(pl.Int64, strict=False).has_nulls():
        # Whole numbers, the usual case, need none of the passes below.
        return cells
    ids = table.text(header)
    if not ids.str.contains(".", literal=True).any():
        return ids
    if (rounded := first(ids.str.contains(r"^\d\.\d+[eE]\+?\d+$"))) is not None:
        findings.note(
            f"Ids such as {quoted(ids[rounded])} ({table.place(rounded, header)}) have lost digits. "
            "Export the column as text to ask for those listings by id."
        )
    # A column of whole numbers with one blank comes out of pandas as 3781.0.
    return ids.str.strip_suffix(".0") if ids.str.contains(r"^(\d+\.0|[^.]*|.*[eE].*)$").all() else ids


def has_repeats(ids: pl.Series) -> bool:
    # Sorting hashes is several times faster than a hash table of text, which confirms a suspicion.
    hashes = np.sort(ids.hash().to_numpy())
    return bool((hashes[1:] == hashes[:-1]).any()) and ids.n_unique() < len(ids)


def first_rows(ids: pl.Series) -> Indices:
    """For each row, the first row with its id."""
    frame = ids.alias(CELL).to_frame().with_row_index()
    return frame.select(pl.col("index").first().over(CELL)).to_series().to_numpy().astype(np.int64)


def distinct_listings(
    table: Table, header: str, items: Itemsets, findings: Findings
) -> tuple[pl.Series, Indices]:
    """Each row's id, and the rows that are listings. A copy of a row is none, nor is a footnote."""
    ids = read_ids(table, header, findings)
    keep = np.ones(len(table), bool)
    if len(blank := where(ids == "")):
        ids = ids.clone().scatter(blank, [f"row {row}" for row in table.rows[blank]])
        empty = blank[np.diff(items.starts)[blank] == 0]
        keep[empty] = False
        findings.drop("rows with no id and no attribute", len(empty))
        if unnamed := len(blank) - len(empty):
            example = ids[int(blank[keep[blank]][0])]
            findings.note(f"Listings with a blank id, named after their rows as in '{example}': {unnamed:,}.")
    if has_repeats(ids):
        originals = first_rows(ids)
        copies = where(originals != np.arange(len(table)))
        if (differs := _first_difference(items.take(copies), items.take(originals[copies]))) is not None:
            row = int(copies[differs])
            raise table.fault(
                row,
                header,
                f"the id {quoted(ids[row])} is also in row {table.rows[originals[row]]:,}, with other "
                f"attributes. Keep one of the rows, or give --id-column {NO_IDS} to count every row as a "
                "listing, or --form long if each row is one attribute.",
            )
        keep[copies] = False
        findings.drop("rows that repeat an id", len(copies), f"such as {quoted(ids[int(copies[0])])}")
    return ids, where(keep)


def _first_difference(left: Itemsets, right: Itemsets) -> int | None:
    """The first row in which the two hold different sets."""
    width = max(1, len(left.names))
    pairs = np.setxor1d(left.owners() * width + left.codes, right.owners() * width + right.codes)
    return int(pairs[0] // width) if len(pairs) else None
