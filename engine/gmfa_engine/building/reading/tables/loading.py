"""Any source as a `Table`. Listings, cost tables, aliases and query logs all come in here."""

import os
import re
from typing import Any, Protocol

import polars as pl

from gmfa_core.errors import InvalidInputError
from gmfa_core.header import MAGIC
from gmfa_engine.building.reading.files.containers import ZIP_MAGIC, read_content, unpack
from gmfa_engine.building.reading.files.decoding import to_utf8
from gmfa_engine.building.reading.findings import Findings
from gmfa_engine.building.reading.tables.delimited import read_delimited
from gmfa_engine.building.reading.tables.frames import read_frame, read_parquet
from gmfa_engine.building.reading.tables.json_records import JSON_START, read_json
from gmfa_engine.building.reading.tables.table import Table
from gmfa_engine.building.reading.tables.workbooks import read_workbook

# Text pasted from a README or a chat.
_FENCED = re.compile(rb"\s*```[^\n]*\n(.*\n)```\s*", re.DOTALL)


class PandasFrame(Protocol):
    @property
    def iloc(self) -> Any: ...


# The str "-" is standard input; bytes are a file's content.
Source = str | os.PathLike[str] | bytes | pl.DataFrame | pl.LazyFrame | PandasFrame


def load_table(
    source: Source,
    findings: Findings,
    *,
    likely: tuple[str, ...],
    encoding: str = "",
    sheet: str = "",
    baskets: bool = False,
) -> Table:
    """`likely` are headers that mark the right sheet of a workbook. `baskets` says there is no header."""
    if not isinstance(source, str | os.PathLike | bytes):
        return read_frame(source)
    data = unpack(source if isinstance(source, bytes) else read_content(source), findings)
    if data[: len(MAGIC)] == MAGIC:
        raise InvalidInputError("the file is a built market. Copy it into the markets directory as it is.")
    if data[:4] in ZIP_MAGIC:
        return read_workbook(bytes(data), sheet, likely, findings)
    if data[:4] == b"PAR1":
        return read_parquet(bytes(data))
    data = to_utf8(data, encoding, findings)
    if fenced := _FENCED.fullmatch(data):
        data = fenced[1]
    if not re.search(rb"\S", data):
        raise InvalidInputError("the file is empty. Export it again.")
    if JSON_START.match(data):
        return read_json(data)
    return read_delimited(data, findings, baskets=baskets)
