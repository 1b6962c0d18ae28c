"""An array that an export has spread over columns, such as `amenities/0` or `amenities[1].name`, as one again."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import polars as pl

from gmfa_core.text import quoted
from gmfa_engine.building.reading.findings import Findings, as_flags
from gmfa_engine.building.reading.limits import MAX_JSON_DEPTH
from gmfa_engine.building.reading.rows.flags import read_flags
from gmfa_engine.building.reading.tables.json_records import cell_text
from gmfa_engine.building.reading.tables.ranking import Rank, rank_of
from gmfa_engine.building.reading.tables.table import CELL, Table, spread

_INDEXED = re.compile(r"(.+?)((?:[/.]\d+|\[\d+\])(?:[/.\[].*)?)")
# `feature_1` and `Amenity 2`, which are an array only under a telling name.
_NUMBERED = re.compile(r"(.*?[^\W\d_])[\s_#-]*(\d+)")


def fold_arrays(table: Table, named: Collection[str | None], findings: Findings) -> Table:
    """Each array becomes a column under its own name. One stays as it is if options name a piece of it."""
    folded: dict[str, pl.Series] = {}
    pieces: list[str] = []
    for stem, paths in _arrays(table).items():
        if asked := [header for header in paths if header in named]:
            if len(asked) < len(paths) and rank_of(stem) >= Rank.EXTRAS:
                findings.doubt(
                    f"{quoted(asked[0])} is one of the {len(paths):,} columns of an array. "
                    f"To read them all, give {as_flags('--column', stem)} alone."
                )
        elif (cells := _fold(table, stem, paths)) is not None:
            folded[stem] = cells
            pieces += paths
    return replace(table, columns=table.without(*pieces).columns | folded) if folded else table


def _arrays(table: Table) -> dict[str, dict[str, list[str]]]:
    """By stem, each column's path below it."""
    arrays: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
    for header, cells in table.columns.items():
        match = _INDEXED.fullmatch(header) or _NUMBERED.fullmatch(header)
        least = Rank.UNKNOWN if match and match.re is _INDEXED else Rank.TAGS
        if match and rank_of(match[1]) >= least and not cells.dtype.is_nested():
            arrays[match[1]][header] = re.findall(r"[^/.\[\]]+", match[2])[:MAX_JSON_DEPTH]
    return {stem: paths for stem, paths in arrays.items() if len(paths) > 1}


def _fold(table: Table, stem: str, paths: dict[str, list[str]]) -> pl.Series | None:
    is_flat = all(len(path) == 1 for path in paths.values())
    leading = next(iter(paths))
    # `amenity_4` may be the flag of amenity number 4, and `amenities_1` a list of its own.
    if is_flat and any(read_flags(table, header) for header in list(paths)[:2]):
        return None
    if not _INDEXED.fullmatch(leading) and _holds_lists(table, leading):
        return None
    # Under a telling name whole numbers may be codes. Other numbers are measurements.
    numbers = table.columns[leading].cast(pl.String).cast(pl.Float64, strict=False).drop_nulls()
    if is_flat and len(numbers) and (rank_of(stem) < Rank.TAGS or (numbers != numbers.floor()).any()):
        return None
    # pandas calls repeats of a header `Amenity.1` and `Amenity.2`.
    own = [stem] if stem in table.columns else []
    if own and (table.columns[stem].dtype.is_nested() or _holds_lists(table, stem)):
        return None
    frame = pl.DataFrame({str(i): _text(table, header) for i, header in enumerate([*paths, *own])})
    if is_flat:
        return frame.select(pl.concat_list(pl.all()).list.drop_nulls().alias(CELL)).to_series()
    rows = (_nested([*zip(paths.values(), row, strict=False)]) for row in frame.iter_rows())
    return pl.Series(CELL, [cell_text(row) for row in rows], dtype=pl.String)


def _text(table: Table, header: str) -> pl.Series:
    """A column of codes with blanks in it has been through floats."""
    return table.columns[header].cast(pl.String).str.replace(r"^(\d+)\.0$", "${1}")


def _holds_lists(table: Table, header: str) -> bool:
    sample = spread(table.columns[header].cast(pl.String), 200)
    return 2 * sample.str.contains(r"[,;|]|^\[.+\]$").sum() > len(sample)


def _nested(cells: list[tuple[list[str], str | None]]) -> Any:
    """The value that has each text at its path."""
    below: defaultdict[str, list[tuple[list[str], str | None]]] = defaultdict(list)
    plain = None
    for path, text in cells:
        if text and path:
            below[path[0]].append((path[1:], text))
        elif text:
            plain = text
    values = {step: _nested(inner) for step, inner in below.items()}
    return plain if not values else list(values.values()) if all(map(str.isdigit, values)) else values
