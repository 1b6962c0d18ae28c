"""Wide tables: one yes-or-no column an attribute."""

import operator
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import polars as pl

from gmfa_core.text import name_key, quoted
from gmfa_engine.building.reading.findings import Findings, as_flags, some
from gmfa_engine.building.reading.rows.cells.claims import are_slips, doubt_slips
from gmfa_engine.building.reading.rows.cells.yes_no import TICKS, Says, what_it_says
from gmfa_engine.building.reading.rows.itemsets import Itemsets, starts_of
from gmfa_engine.building.reading.tables.headers import is_unnamed
from gmfa_engine.building.reading.tables.numbers import is_number
from gmfa_engine.building.reading.tables.ranking import Rank, header_words, rank_of
from gmfa_engine.building.reading.tables.table import Table, first

# More spellings than any column of flags has, a few faults included.
_MOST_VALUES = 50
_ENOUGH_ROWS = 20
_BLOCK_CELLS = 2**22
# How surveys write "not stated". In one column it may be a quantity; in several, with no 2, it is not.
_UNSTATED = re.compile(r"(-1|9|99)(\.0)?")
_UNSTATED_COLUMNS = 3
# What a site records about an advert or its author. Nobody can add these to a listing.
_BOOKKEEPING = re.compile(
    r"^(host|seller|agent|agency|dealer|owner|user|landlord) (?!greets|on site|lives)|^requires? "
    r"|\b(superhost|verified|bookable|sponsored|promoted|negotiable|scraped|outlier|duplicated?|closed|pending|"
    r"advert|advertisement|claim|claimed)\b"
    r"|^((is|has) ?)?(active|available|availability|open|sold|deleted|expired|published|featured|premium|"
    r"highlighted|new|new listing|status|target|label|agency|dealer|license|photos?|images?|video|"
    r"location exact|exact location|business travel ready|guest favou?rite)$"
)


@dataclass(frozen=True, slots=True)
class Flags:
    """A column that is all or nearly all yes, no and blank. `strays` are its other values."""

    offered: pl.Series
    blanks: int
    strays: list[Any]
    has_unstated: bool = False


def is_bookkeeping(header: str) -> bool:
    return bool(_BOOKKEEPING.search(header_words(header.rpartition(".")[2]))) or header.startswith("host.")


def find_flags(table: Table) -> dict[str, Flags]:
    found = {h: flags for h in table.columns if not is_unnamed(h) and (flags := read_flags(table, h))}
    is_survey = sum(flags.has_unstated for flags in found.values()) >= _UNSTATED_COLUMNS
    return {
        header: flags
        for header, flags in found.items()
        # A list column may say "no" where the list is empty.
        if (is_survey or not flags.has_unstated) and not (flags.strays and rank_of(header) >= Rank.FEATURES)
    }


def read_flags(table: Table, header: str) -> Flags | None:
    cells = table.columns[header]
    if cells.dtype.is_nested() or (len(cells) > 1_000 and cells.head(1_000).n_unique() > _MOST_VALUES):
        return None
    if len(distinct := cells.unique()) > _MOST_VALUES:
        return None
    values = _sorted_values(header, [value for value in distinct.to_list() if value is not None])
    yes, no, blank, strays = (values[says] for says in (Says.YES, Says.NO, Says.NOTHING, Says.OTHER))
    unstated = strays if len(strays) == 1 and _UNSTATED.fullmatch(str(strays[0])) else []
    strays = strays[len(unstated) :]
    if not (yes or (no and not strays)) or any(is_number(str(value)) for value in strays):
        return None
    # A few strays are faults to report. More make it a column of something else.
    if _count(cells, strays) > max(1, len(cells) // 10):
        return None
    return Flags(
        _among(cells, yes), cells.null_count() + _count(cells, blank + unstated), strays, bool(unstated)
    )


def _sorted_values(header: str, distinct: list[Any]) -> dict[Says, list[Any]]:
    values: dict[Says, list[Any]] = {says: [] for says in Says}
    # Beside a tick or a circle, `x` is a cross.
    has_ticks = any(str(value).strip("\ufe0f ") in TICKS.split() for value in distinct)
    for value in distinct:
        is_cross = has_ticks and str(value).strip() in ("x", "X")
        values[Says.NO if is_cross else what_it_says(str(value))].append(value)
    # A pivot table has `Pool` or nothing in the column Pool, and a form has `furnished` or `not furnished`.
    others = sorted(values[Says.OTHER], key=lambda value: len(str(value)))
    keys = [name_key(str(value)) for value in others]
    if keys == [name_key(header)] or (len(keys) == 2 and keys[1] in (f"no {keys[0]}", f"not {keys[0]}")):
        values[Says.YES] += others[:1]
        values[Says.NO] += others[1:]
        values[Says.OTHER] = []
    return values


def _among(cells: pl.Series, values: list[Any]) -> pl.Series:
    # Each call of `is_in` costs as much as ten comparisons of a short column, and a table may have 20,000.
    if not values:
        return cells.is_null() & cells.is_not_null()
    found: pl.Series = reduce(operator.or_, (cells == value for value in values))
    return found & cells.is_not_null() if cells.null_count() else found


def _count(cells: pl.Series, values: list[Any]) -> int:
    return int(_among(cells, values).sum()) if values else 0


def check_flags(table: Table, header: str, flags: Flags) -> None:
    if flags.strays and (index := first(_among(table.columns[header], flags.strays))) is not None:
        raise table.fault(
            index,
            header,
            f"{quoted(table.columns[header][index])} is neither yes nor no. Write 1 or 0, leave it blank, or "
            f"give {as_flags('--ignore-column', header)}.",
        )


def settle_strays(table: Table, fields: dict[str, Flags], findings: Findings) -> dict[str, Flags]:
    """Among the fields of a mapping some are categories, and nobody can be asked to mend them."""
    kept = {
        header: flags
        for header, flags in fields.items()
        if are_slips(_count(table.columns[header], flags.strays), len(table) - flags.blanks)
    }
    doubt_slips([header for header, flags in kept.items() if flags.strays], findings)
    return {header: replace(flags, strays=[]) for header, flags in kept.items()}


def doubt_states(flags: dict[str, Flags], findings: Findings) -> None:
    """Some yes/no columns say what a listing is: `is_corner`, or one for each `room_type`."""
    states = [header for header in flags if is_bookkeeping(header) or header_words(header).startswith("is ")]
    states = states if 2 * len(states) <= len(flags) else []
    families = defaultdict(list)
    for header, found in flags.items():
        families[header.rpartition("_")[0]].append(found.offered)
    states += [f"{stem}_*" for stem, family in families.items() if stem and _is_one_hot(family)]
    if states:
        findings.doubt(
            f"{some(states)} may say what a listing is, and not what it offers. To leave such columns out, "
            f"give {as_flags('--ignore-column', *states[:5])}."
        )


def _is_one_hot(family: list[pl.Series]) -> bool:
    """Whether most rows have one of the columns, and none has two."""
    rows, total = len(family[0]), sum(offered.sum() for offered in family)
    is_most = len(family) > 1 and rows >= _ENOUGH_ROWS and rows < 2 * total <= 2 * rows
    return is_most and reduce(operator.or_, family).sum() == total


def read_wide(table: Table, columns: dict[str, Flags], findings: Findings) -> Itemsets:
    for header, flags in columns.items():
        check_flags(table, header, flags)
    if blanks := sum(flags.blanks for flags in columns.values()):
        unstated = any(flags.has_unstated for flags in columns.values())
        findings.note(f"Blank yes/no cells{' and codes such as 9 or -1' * unstated}, read as no: {blanks:,}.")
    if not columns:
        return Itemsets([], np.zeros(len(table) + 1, np.int64), np.empty(0, np.int32))
    offered = pl.DataFrame({str(i): flags.offered for i, flags in enumerate(columns.values())})
    lengths, codes = [], []
    for block in offered.iter_slices(max(1, _BLOCK_CELLS // len(columns))):
        matrix = block.to_numpy(order="c")
        lengths.append(matrix.sum(axis=1))
        codes.append((np.flatnonzero(matrix) % len(columns)).astype(np.int32))
    return Itemsets(list(columns), starts_of(np.concatenate(lengths)), np.concatenate(codes))
