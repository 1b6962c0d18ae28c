"""The stream of an upload: the build's options, then each file in pieces."""

import io
import json
import operator
import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO, TypedDict

from gmfa.v1.markets_pb2 import BuildOptions, UploadMarketRequest
from gmfa_client.errors import GmfaError, invalid
from gmfa_client.questions import Attributes, WeightedSets
from gmfa_client.requests import make

# The path of a file or of a folder of parts, a file's content, or a file open for reading bytes.
Source = str | os.PathLike[str] | bytes | BinaryIO
# Called with a stage of the build, and the part of it that is done.
OnProgress = Callable[[str, float], None]

_PIECE_BYTES = 2**20
# Only these leave a folder: the parts, and what tells the service to refuse a Delta or Iceberg table.
_PART = re.compile(r"(?i:\.(parquet|pq))$|(^|/)part-[^/]*$|(^|/)_delta_log/|\.metadata\.json$")
_FILES = ("costs", "queries", "aliases", "rules", "weighted_sets")


class Build(TypedDict, total=False):
    """The options of a build. They mean what the flags of `gmfa build` mean."""

    costs: Source | None
    queries: Source | None
    aliases: Source | None
    tau: str | float | Decimal | None
    preset: str | None
    score: str | None
    ordinal: Sequence[str] | None
    where: Sequence[str] | None
    box: str | None
    by: str | None
    min_listings: int | None
    form: str | None
    separator: str | None
    column: str | Sequence[str] | None
    ignore_column: str | Sequence[str] | None
    count_column: str | None
    id_column: str | None
    encoding: str | None
    sheet: str | None
    # A table, or "none" to leave out a preset's.
    rules: Source | None
    compare_by: str | None
    tolerance: str | float | Decimal | None
    currency: str | None
    learn: str | None
    control: Sequence[str] | None
    group: str | None
    weighted_sets: Source | WeightedSets | None


class Pieces:
    """The messages of one upload. gRPC hides an error raised while it reads them, so `fault` keeps it."""

    def __init__(self, options: BuildOptions, files: dict[str, BinaryIO]) -> None:
        self._options = options
        self._files = files
        self.fault: GmfaError | None = None

    def __iter__(self) -> Iterator[UploadMarketRequest]:
        yield UploadMarketRequest(options=self._options)
        for field, file in self._files.items():
            # The first piece goes even if it is empty, or an empty file would pass for none.
            piece: dict[str, Any] = {field: self._read(field, file)}
            yield UploadMarketRequest(**piece)
            while data := self._read(field, file):
                piece[field] = data
                yield UploadMarketRequest(**piece)

    def _read(self, field: str, file: BinaryIO) -> bytes:
        try:
            return file.read(_PIECE_BYTES)
        except (OSError, ValueError) as fault:
            self.fault = invalid(field, f"cannot be read: {fault}. Nothing was built.")
            raise self.fault from None


@contextmanager
def open_upload(market: str, listings: Source, build: Build) -> Iterator[Pieces]:
    settings = {name: value for name, value in build.items() if name not in _FILES}
    tolerance = settings.pop("tolerance", None)
    options = make(BuildOptions, {"market": market, **settings}, Build)
    sources = {"listings": listings} | {field: build.get(field) for field in _FILES}
    options.tolerance = "" if tolerance is None else str(tolerance)
    if isinstance(sources["rules"], str) and sources["rules"] == "none":
        options.no_rules, sources["rules"] = True, None
    with ExitStack() as opened:
        files = {
            field: _open(field, source, opened) for field, source in sources.items() if source is not None
        }
        yield Pieces(options, files)


def _as_json(field: str, gain: WeightedSets) -> bytes:
    try:
        terms = [
            {"attributes": _plain(attributes), "weight": float(weight)} for attributes, weight in gain.sets
        ]
        return json.dumps(terms).encode()
    except (TypeError, ValueError, OverflowError):
        raise invalid(field, "must be a list of (attributes, weight) pairs.") from None


def _plain(attributes: Attributes) -> object:
    if isinstance(attributes, Mapping):
        return {name: operator.index(level) for name, level in attributes.items()}
    return attributes if isinstance(attributes, str) else list(attributes)


def _open(field: str, source: object, opened: ExitStack) -> BinaryIO:
    if isinstance(source, WeightedSets):
        source = _as_json(field, source)
    if isinstance(source, bytes):
        return io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        try:
            if os.path.isdir(source):
                return _zipped(field, Path(source), opened.enter_context(tempfile.TemporaryFile()))
            return opened.enter_context(open(source, "rb"))
        except OSError as fault:
            raise invalid(field, f"cannot open {os.fspath(source)!r}: {fault.strerror}.") from None
    if isinstance(source, io.TextIOBase) or not hasattr(source, "read"):
        raise invalid(field, "must be a path, bytes, or a file opened with 'rb'.")
    return source  # type: ignore[return-value]


def _zipped(field: str, folder: Path, file: BinaryIO) -> BinaryIO:
    names = [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*")) if path.is_file()]
    if not (parts := [name for name in names if _PART.search(name)]):
        raise invalid(
            field, f"{str(folder)!r} is a folder with no Parquet files or part-* files. Give a file."
        )
    with zipfile.ZipFile(file, "w", strict_timestamps=False) as archive:
        for name in parts:
            archive.write(folder / name, name)
    file.seek(0)
    return file
