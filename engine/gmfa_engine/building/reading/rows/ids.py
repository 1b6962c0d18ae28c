"""Listing ids: which column holds them, their text, and what a repeated one means."""

import re

import numpy as np
import polars as pl

from gmfa_core.text import quoted
from gmfa_engine.building.reading.findings import Findings
from gmfa_engine.building.reading.rows.itemsets import Itemsets
from gmfa_engine.building.reading.tables.headers import IDS, header_key
from gmfa_engine.building.reading.tables.ranking import Rank, header_words, rank_of
from gmfa_engine.building.reading.tables.table import CELL, Indices, Table, where

NO_IDS = "none"
_ID_WORD = re.compile(r"^(id|uuid|guid)\b|\b(id|uuid|guid)$|^(zpid|vin|mls|mls number|ref|reference)$")
_NOT_A_LISTING = re.compile(
    r"\b(host|scrape|owner|user|city|agent|agency|seller|dealer|broker|region|district|category|type|model)"
)
_LABELS = ("listing", "property", "hotel", "product", "sku", "basket", "transaction", "order", "query")
_LINK = re.compile(r"((listing|property|ad|page|detail) )?(url|link)")
# A spreadsheet keeps 15 digits of a number, and may write it with an exponent.
_ROUNDED = r"^(\d(\.\d+)?[eE]\+?\d\d|\d{15}0+)$"


def find_id_column(table: Table, named: str) -> str | None:
    """The column that is the id beyond doubt."""
    if named.casefold() == NO_IDS and table.find([named]) is None:
        return None
    return table.require(named, "id_column") if named else table.find(IDS)


def likely_id_columns(table: Table) -> list[str]:
    """The columns that may be the id, if their values bear that out. Those that end in `id` are first."""
    likely = [
        header
        for header, cells in table.columns.items()
        if not cells.dtype.is_nested() and (header_key(header) in (*IDS, *_LABELS) or _names_an_id(header))
    ]
    return sorted(likely, key=lambda h: not (header_key(h).endswith("id") or header_key(h) in _LABELS))


def _names_an_id(header: str) -> bool:
    words = header_words(header)
    return bool(_ID_WORD.search(words)) and not _NOT_A_LISTING.search(words) and rank_of(header) < Rank.TAGS


def listings_by_likely_id(table: Table, items: Itemsets, findings: Findings) -> tuple[str, Indices]:
    """A column that proves to be the id. Or none, and then the rows that are no copies of others."""
    everything = np.arange(len(table))
    links = [
        h
        for h, cells in table.columns.items()
        if cells.dtype == pl.String and _LINK.fullmatch(header_words(h))
    ]
    columns = {header: table.text(header) for header in (*likely_id_columns(table), *links)}
    for header, ids in columns.items():
        named = (ids != "").to_numpy()
        if 10 * named.sum() < 9 * len(ids):
            continue
        if not has_repeats(ids.filter(named)):
            return ("" if header in links else header), everything
        originals = first_rows(ids)
        copies = where((originals != everything) & named)
        differing = _differing(items.take(copies), items.take(originals[copies]))
        # Where more rows repeat an id, or they differ, it is a building's or an agent's.
        if 3 * len(copies) > 2 * len(ids) or 2 * len(differing) > len(copies):
            continue
        advice = f"To count every row, give --id-column {NO_IDS}."
        if not len(differing):
            findings.doubt(
                f"column {quoted(header)} was taken for the id, and some rows repeat one. {advice}"
            )
            return header, everything
        same = np.delete(copies, differing)
        findings.drop("rows that repeat an id", len(same), f"in column {quoted(header)}")
        findings.doubt(
            f"column {quoted(header)} looks like the id, but {len(differing):,} rows that repeat one have other "
            f"attributes, and count as listings of their own. {advice}"
        )
        return "", np.delete(everything, same)
    return "", everything


def read_ids(table: Table, header: str, findings: Findings) -> pl.Series:
    cells = table.columns[header]
    numbers = cells.cast(pl.Int64, strict=False) if cells.dtype == pl.String else None
    if numbers is not None and not numbers.has_nulls() and (numbers < 10**15).all():
        # Short whole numbers, the usual case, need none of the passes below.
        return cells
    ids = table.text(header)
    if ids.str.contains(r"^(\d+\.0|[^.]*|.*[eE].*)$").all():
        # A column of whole numbers with one blank comes out of pandas as 3781.0.
        ids = ids.str.strip_suffix(".0")
    if len(rounded := _rounded(ids)):
        findings.doubt(
            f"ids such as {quoted(ids[int(rounded[0])])} ({table.place(rounded[0], header)}) have lost digits. "
            "Export the column as text to ask for those listings by id."
        )
    return ids


def _rounded(ids: pl.Series) -> Indices:
    """A real id may end in a zero, but not all the long ones do."""
    long = where((ids.str.len_bytes() > 15) | ids.str.contains("+", literal=True))
    texts = ids.gather(long)
    rounded = texts.str.contains(_ROUNDED)
    exponents = rounded & texts.str.contains("[eE]")
    zeros = (texts.filter(rounded).str.len_bytes().cast(pl.Int64) - 15).sum()
    is_all = rounded.sum() == (rounded | texts.str.contains(r"^\d+$")).sum() and zeros >= 3
    return long[where(rounded if is_all else exponents)]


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
        ids = _named_by_row(ids, table, blank)
        empty = blank[np.diff(items.starts)[blank] == 0]
        keep[empty] = False
        findings.drop("rows with no id and no attribute", len(empty))
        if unnamed := len(blank) - len(empty):
            example = ids[int(blank[keep[blank]][0])]
            findings.note(f"Listings with a blank id, named after their rows as in '{example}': {unnamed:,}.")
    if has_repeats(ids):
        ids = _parted(ids, table, findings)
        originals = first_rows(ids)
        copies = where(originals != np.arange(len(table)))
        if len(differing := _differing(items.take(copies), items.take(originals[copies]))):
            row = int(copies[differing[0]])
            raise table.fault(
                row,
                header,
                f"the id {quoted(ids[row])} is also in row {table.rows[originals[row]]:,}, with other "
                f"attributes. Keep one of the rows, or give --id-column {NO_IDS} to count every row as a "
                "listing, or --form long if each row is one attribute.",
            )
        keep[copies] = False
        if len(copies):
            findings.drop("rows that repeat an id", len(copies), f"such as {quoted(ids[int(copies[0])])}")
    return ids, where(keep)


def _parted(ids: pl.Series, table: Table, findings: Findings) -> pl.Series:
    """Ids that are equal only for having been rounded are those of different listings."""
    rounded = _rounded(ids)
    repeats = rounded[where(~ids.gather(rounded).is_first_distinct())]
    if not len(repeats):
        return ids
    findings.note(f"Listings whose rounded id repeats, named after their rows: {len(repeats):,}.")
    return _named_by_row(ids, table, repeats)


def _named_by_row(ids: pl.Series, table: Table, rows: Indices) -> pl.Series:
    return ids.clone().scatter(rows, [f"row {row}" for row in table.rows[rows]])


def _differing(left: Itemsets, right: Itemsets) -> Indices:
    """The rows in which the two hold different sets."""
    width = max(1, len(left.names))
    return np.unique(
        np.setxor1d(left.owners() * width + left.codes, right.owners() * width + right.codes) // width
    )
