"""JSON and JSON Lines. Numbers stay as they were typed, so no id or price loses a digit."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from gmfa_core.errors import InvalidInputError, LimitError
from gmfa_core.text import quoted
from gmfa_engine.building.reading.files.containers import Content
from gmfa_engine.building.reading.limits import MAX_JSON_BYTES, MAX_JSON_DEPTH, check_shape
from gmfa_engine.building.reading.tables.headers import count_known
from gmfa_engine.building.reading.tables.table import Table, make_table

JSON_START = re.compile(rb'\s*(\[\s*[\[\]{"\d]|\{\s*["}])')
_SPACE = re.compile(r"\s*")
_encode = json.JSONEncoder(default=str).encode


def read_json(data: Content) -> Table:
    if len(data) > MAX_JSON_BYTES:
        raise LimitError(f"JSON is limited to {MAX_JSON_BYTES:,} bytes. Save the file as CSV or Parquet.")
    values = list(_values(str(data, "utf-8")))
    columns: dict[str, dict[int, str | None]] = {}
    height = 0
    for record in _records(values[0]) if len(values) == 1 else values:
        for key, value in _flatten(record if isinstance(record, dict) else {"attributes": record}, 2):
            columns.setdefault(key, {})[height] = value
        height += 1
        check_shape(height, len(columns))
    series = [pl.Series([cells.get(i) for i in range(height)], dtype=pl.String) for cells in columns.values()]
    return make_table([_valid(key) for key in columns], series)


def cell_text(value: Any) -> str | None:
    """Any value as a CSV cell would hold it. A list becomes JSON, which the list reader takes."""
    if value is None:
        return None
    return _encode(value) if isinstance(value, list | dict) else _valid(str(value))


def _valid(text: str) -> str:
    """JSON can spell half a surrogate pair, which UTF-8 cannot."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def _values(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object, strict=False
    )
    position = 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        try:
            value, position = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as fault:
            raise InvalidInputError(
                f"the JSON is broken at line {fault.lineno:,}, column {fault.colno:,} ({fault.msg}). "
                "Mend it, or export it again."
            ) from None
        except RecursionError:
            raise _too_deep() from None
        yield value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for key, value in pairs:
            if fields[key] != value:
                raise InvalidInputError(f"a JSON object gives {quoted(key)} two values. Keep one.")
    return fields


def _too_deep() -> LimitError:
    return LimitError(f"the JSON nests over {MAX_JSON_DEPTH} deep, the limit. Give one flat object a row.")


def _records(document: Any) -> Iterable[Any]:
    """The rows of a file that is one JSON value."""
    if isinstance(document, list):
        return _array_records(document)
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return _array_records([document["columns"], *document["data"]])
    values = list(document.values())
    wrapped = [v for v in values if isinstance(v, list) and v and isinstance(v[0], dict)]
    if len(wrapped) == 1:
        return wrapped[0]
    if not count_known(document):
        return (_keyed(key, value) for key, value in document.items())
    # A frame by columns, as pandas and R write one.
    if all(isinstance(column, dict) for column in values):
        labels = dict.fromkeys(label for column in values for label in column)
        return ({key: column.get(label) for key, column in document.items()} for label in labels)
    if all(isinstance(column, list) and len(column) == len(values[0]) for column in values):
        return (dict(zip(document, row, strict=True)) for row in zip(*values, strict=True))
    return [document]


def _array_records(rows: list[Any]) -> Iterable[Any]:
    """Objects; or arrays, which are baskets unless the first is a header; or the names of one basket."""
    if any(isinstance(name, str) for name in rows):
        return [rows]
    if rows and all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        headers = [str(header) for header in rows[0]]
        if count_known(headers):
            return (dict(zip(headers, row, strict=True)) for row in rows[1:])
    return rows


def _keyed(key: str, value: Any) -> dict[str, Any]:
    """A row of `{"7": ["TV"]}`, `{"7": {"amenities": ["TV"]}}` or `{"TV": 300}`."""
    return {"id": key, **value} if isinstance(value, dict) else {"id": key, "value": value}


def _flatten(record: dict[str, Any], depth: int, prefix: str = "") -> Iterator[tuple[str, str | None]]:
    """An inner object's fields become columns: `host.id`, but `TV` for `amenities.TV`."""
    for key, value in record.items():
        if isinstance(value, list | dict):
            _check_depth(value, depth)
        if isinstance(value, dict):
            yield from _flatten(value, depth + 1, inner_prefix(prefix + key))
        else:
            yield prefix + key, cell_text(value)


def inner_prefix(header: str) -> str:
    return "" if count_known([header]) else f"{header}."


def _check_depth(value: list[Any] | dict[str, Any], depth: int) -> None:
    if depth > MAX_JSON_DEPTH:
        raise _too_deep()
    for inner in value.values() if isinstance(value, dict) else value:
        if isinstance(inner, list | dict):
            _check_depth(inner, depth + 1)
