"""Long tables: one (id, attribute) pair a row."""

import numpy as np
import polars as pl

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import quoted
from gmfa_engine.building.reading.findings import Findings
from gmfa_engine.building.reading.rows.flags import check_flags, read_flags
from gmfa_engine.building.reading.rows.ids import first_rows, read_ids
from gmfa_engine.building.reading.rows.itemsets import Itemsets, encode, starts_of
from gmfa_engine.building.reading.tables.table import CELL, Indices, Table, first, where

_PRESENCE = ("value", "has", "present", "available", "offered")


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
    flags = read_flags(table.columns[header])
    if flags is None:
        raise InvalidInputError(
            f"column {quoted(header)} is not yes/no, so it is unclear which pairs hold. "
            "Make it 1 or 0, or remove it to keep them all."
        )
    check_flags(table, header, flags)
    findings.drop("pairs marked as absent", int((~flags.offered).sum()), f"by column {quoted(header)}")
    return flags.offered
