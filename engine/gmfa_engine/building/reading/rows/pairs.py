"""Long tables: one (id, attribute) pair a row."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import quoted
from gmfa_engine.building.reading.findings import Findings, as_flags
from gmfa_engine.building.reading.rows.cells.syntax import filled_sample, find_syntax
from gmfa_engine.building.reading.rows.flags import check_flags, read_flags
from gmfa_engine.building.reading.rows.ids import first_rows, has_repeats, likely_id_columns, read_ids
from gmfa_engine.building.reading.rows.itemsets import Itemsets, encode, starts_of
from gmfa_engine.building.reading.tables.headers import IDS, SINGLES, header_key
from gmfa_engine.building.reading.tables.ranking import header_words
from gmfa_engine.building.reading.tables.table import CELL, Indices, Table, first, spread, where

_PRESENCE = ("value", "has", "present", "available", "offered", "isavailable", "ispresent", "included")
_SAMPLE_ROWS = 300
_SINGULAR = re.compile(
    rf"(.* )?({'|'.join(SINGLES)}|equipment|service|option) ?(id|code|key|slug|name|label|title)?"
    r"|(.* )?(amenities|features|facilities) (id|code|name)"
)


def is_singular(header: str) -> bool:
    """`amenity`, `feature_name` or `amenity_id`."""
    return bool(_SINGULAR.fullmatch(header_words(header)))


@dataclass(frozen=True, slots=True)
class Owners:
    """Finds whose attribute each row of a long table is. With `is_named`, the user gave `id_header` or none."""

    table: Table
    id_header: str | None
    is_named: bool
    in_log: bool

    def owner_of(self, header: str) -> str | None:
        if self.is_named:
            return self.id_header
        others = self.table.without(header)
        likely = likely_id_columns(others)
        if self.id_header:
            # Where `id` numbers the pairs themselves, `listing_id` is the one that repeats.
            likely = [self.id_header, *(h for h in likely if is_singular(header) or header_key(h) in IDS)]
        elif not likely and len(others.columns) == 1:
            # Beside the attributes, a lone column is the id whatever its name.
            likely = [h for h, cells in others.columns.items() if not cells.dtype.is_nested()]
        return next((h for h in likely if has_repeats(self._filled_ids(h))), likely[0] if likely else None)

    def holds_pairs(self, header: str) -> bool:
        """Whether each row is one attribute of a listing, and not its whole list."""
        if header not in self.table.columns or self.table.columns[header].dtype.is_nested():
            return False
        cells = spread(self.table.columns[header], _SAMPLE_ROWS).cast(pl.String)
        sample, syntax, singular = filled_sample(cells), find_syntax(cells), is_singular(header)
        with_separator = sum(syntax.separator in cell for cell in sample)
        if syntax.bracketed or (
            3 * with_separator > len(sample) and (not singular or syntax.separator in "|;")
        ):
            return False
        owner = self.owner_of(header)
        if owner is None:
            is_bare = header_key(header) in SINGLES and not with_separator
            return is_bare and len(self.table.columns) > 2 and not self.in_log
        # In a log, a repeated id is more often a guest who searched again than one query on several rows.
        if self.in_log and not (singular or header_key(owner).startswith("query")):
            return False
        ids = self._filled_ids(owner)
        return has_repeats(ids) and (singular or not with_separator or 3 * ids.n_unique() <= 2 * len(ids))

    def is_bare_table_of(self, header: str) -> bool:
        """Whether the table is just lists or pairs, with at most an id beside them."""
        cells = self.table.columns[header]
        is_lists = cells.dtype == pl.List or cells.str.contains("[,;|]").any()
        return len(self.table.columns) <= 2 and (is_lists or self.holds_pairs(header))

    def _filled_ids(self, header: str) -> pl.Series:
        ids = self.table.text(header)
        return ids.filter(ids != "")


def read_pairs(
    table: Table, header: str, id_header: str | None, findings: Findings
) -> tuple[Itemsets, Indices]:
    """Each listing's names, and the row at which it first appears."""
    if id_header is None:
        raise InvalidInputError(
            f"column {quoted(header)} has one attribute a row, and no column says whose it is. "
            "Name it with --id-column, or give --form list if each row is a listing."
        )
    ids, names = read_ids(table, id_header, findings), table.text(header)
    if (orphan := first((ids == "") & (names != ""))) is not None:
        raise table.fault(
            orphan, id_header, f"{quoted(names[orphan])} belongs to no listing. Fill in the id."
        )
    owners = first_rows(ids)
    leaders = where((owners == np.arange(len(table))) & (ids != "").to_numpy())
    kept = where(_is_offered(table.without(header, id_header), findings) & (names != ""))
    kept = kept[np.argsort(owners[kept], kind="stable")]
    items = encode(names.gather(kept), pl.concat_list(pl.col(CELL)))
    lengths = np.bincount(owners[kept], minlength=len(table))[leaders]
    return Itemsets(items.names, starts_of(lengths), items.codes), leaders


def _is_offered(table: Table, findings: Findings) -> pl.Series:
    """A third column may say that the listing does not have the attribute."""
    header = table.find(_PRESENCE)
    if header is None:
        return pl.repeat(True, len(table), eager=True)
    flags = read_flags(table, header)
    if flags is None or flags.has_unstated:
        raise InvalidInputError(
            f"column {quoted(header)} is not yes/no, so it is unclear which pairs hold. "
            f"Make it 1 or 0, or give {as_flags('--ignore-column', header)} to keep them all."
        )
    check_flags(table, header, flags)
    findings.drop("pairs marked as absent", int((~flags.offered).sum()), f"by column {quoted(header)}")
    return pl.Series(flags.offered)
