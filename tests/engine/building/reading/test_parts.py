"""Tables in a folder of parts, or in a database."""

import gzip
import sqlite3
from contextlib import closing

import pytest

from gmfa_core.errors import InvalidInputError
from tests.engine.building.reading.support import read
from tests.engine.building.reading.writers import delimited, parquet, zipped

HEADER = ["id", "amenities"]
MARKET = {"1": {"TV", "Wifi"}, "2": set(), "9007199254740993": {"Wifi"}}
LAST = [2**53 + 1, ["Wifi"]]
FOLDERS = {
    "Spark's Parquet": {
        "part-0.snappy.parquet": parquet(HEADER, [[1, ["TV", "Wifi"]]]),
        "part-1.snappy.parquet": parquet(HEADER, [[2, None]]),
        "part-2.snappy.parquet": parquet([*HEADER, "beds"], [[*LAST, 2]]),
        "_SUCCESS": b"",
        ".part-0.snappy.parquet.crc": b"\0",
        "_temporary/part-3.parquet": parquet(HEADER, [[4, ["TV"]]]),
    },
    "parts of unlike types": {
        "a.parquet": parquet(HEADER, [[1.0, ["TV", "Wifi"]], [2.0, []]]),
        "b.parquet": parquet(HEADER, [LAST]),
        "README.md": b"Hello",
    },
    "Spark's CSV": {
        "part-0.csv.gz": gzip.compress(delimited(HEADER, [[1, "TV|Wifi"], [2, ""]])),
        "part-1.csv": b"",
        "part-2.csv": delimited(HEADER, [[LAST[0], "Wifi"]]),
    },
}


def folder(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(exist_ok=True)
        (path / name).write_bytes(content)
    return path


@pytest.mark.parametrize("kind", FOLDERS)
def test_a_folder_or_a_zip_of_parts_is_one_table(kind, tmp_path):
    assert read(folder(tmp_path, FOLDERS[kind])).by_id == read(zipped(FOLDERS[kind])).by_id == MARKET


def test_a_partition_is_a_column(tmp_path):
    parts = {f"city={city}/0.parquet": parquet(HEADER, [[city, ["TV"]]]) for city in ("Ulm", "New%20York")}
    assert list(read(folder(tmp_path, parts), where="city=New York").by_id) == ["New%20York"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.csv": b"id\n1\n"}, "a folder with no Parquet files"),
        (
            {"a.parquet": parquet(HEADER, [LAST]), "b.parquet": parquet(["id", "stars"], [[1, 5]])},
            "not parts of one",
        ),
        (
            {"a.parquet": parquet(HEADER, [LAST]), "b.parquet": b"PAR1"},
            "in the part 'b.parquet', the Parquet file",
        ),
        ({"a.parquet": parquet(HEADER, [LAST]), "_delta_log/0.json": b"{}"}, "also hold deleted rows"),
    ],
)
def test_a_folder_that_is_not_one_table_is_refused(files, message, tmp_path):
    with pytest.raises(InvalidInputError, match=message):
        read(folder(tmp_path, files))


SHOP = """
CREATE TABLE "flat ""s"" " (id INTEGER PRIMARY KEY, title);
CREATE TABLE kinds (id INTEGER PRIMARY KEY, name);
CREATE TABLE links (listing_id, amenity_id REFERENCES kinds);
CREATE TABLE old (id, tags);
CREATE VIEW amenities AS WITH RECURSIVE n(amenities) AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT * FROM n;
INSERT INTO "flat ""s"" " VALUES (1, 'Loft');
INSERT INTO kinds VALUES (7, 'TV'), (8, 'Wifi');
INSERT INTO links VALUES (1, 7), (1, 8), (2, NULL), (9007199254740993, 8);
"""


def test_a_database_gives_the_table_with_the_attributes_under_their_names(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "a b?.db")) as database:
        database.executescript(f"PRAGMA journal_mode = WAL; {SHOP}")
        # The rows are still in the log.
        assert read(path).by_id == MARKET
    assert read(path).by_id == read(path.read_bytes()).by_id == MARKET
    assert "Read the table 'links'" in read(path).notes
    with pytest.raises(InvalidInputError, match="no table with rows"):
        read(path, sheet="old")
    with pytest.raises(InvalidInputError, match="cannot read the SQLite file"):
        read(path.read_bytes()[:5_000])


@pytest.mark.parametrize(
    ("names", "key"), [("amenities (id, name)", "amenity_id"), ("Facility (FacilityId, Title)", "FacilityId")]
)
def test_a_key_that_is_not_declared_is_followed_by_its_name(names, key):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            f"""CREATE TABLE {names}; INSERT INTO {names} VALUES (7, 'TV'), (8, 'Wifi');
            CREATE TABLE links (listing_id, {key});
            INSERT INTO links VALUES (1, 7), (1, 8), (2, NULL), (9007199254740993, 8);"""
        )
        assert read(database.serialize()).by_id == MARKET
