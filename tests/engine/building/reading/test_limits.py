import gzip
import json

import polars as pl
import pytest

from gmfa_core.errors import InvalidInputError, LimitError
from gmfa_engine.building.reading import limits
from tests.engine.building.reading.support import read
from tests.engine.building.reading.writers import CONTAINERS, workbook, zipped


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"a.csv": data})])
def test_the_size_limit_is_on_the_unpacked_bytes(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    assert len(read(pack(b"amenities\n" + b"TV\n" * 3_000)).listings) == 3_000
    with pytest.raises(LimitError, match="10,000 bytes, unpacked"):
        read(pack(b"amenities\n" + b"TV\n" * 4_000))


@pytest.mark.parametrize("container", ["csv", "xlsx", "parquet", "json", "polars", "pandas"])
def test_the_row_limit_holds_in_every_container(container, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 20)
    with pytest.raises(LimitError, match="over 20 rows"):
        read(CONTAINERS[container](["amenities"], [["TV"]] * 21))


def far_corners():
    return workbook({"Data": [["amenities"], [None] * 16_000 + ["x"], *[[]] * 100_000, ["TV"]]})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "id,amenities\n1," + "a" * (2**20 + 1) + "\n", "row 2.* over the limit of 1,048,576 bytes"),
        (lambda: "id,amenities\n1," + "a" * 2**23, "row 2 has a cell over the limit"),
        (lambda: 'id,amenities\n1,"' + "a\n" * 2**20, "row 2 has a cell over the limit"),
        (lambda: "id,amenities\n1,TV\n2," + "a" * 1_001, "row 3: the name .* over the limit of 1,000"),
        (lambda: ",".join(map("c{}".format, range(20_001))) + "\n" + "1," * 20_000 + "1", "20,000 columns"),
        (lambda: ",".join(map("c{}".format, range(1_000))) + "\n" * 300_000, "250,000,000 cells"),
        (far_corners, "250,000,000 cells"),
        (lambda: "[" * 100_000, "nests over 32"),
        (lambda: json.dumps([{"amenities": json.loads("[" * 40 + "]" * 40)}]), "nests over 32"),
    ],
)
def test_an_input_past_a_limit_is_refused(make, message):
    with pytest.raises(LimitError, match=message):
        read(make())


def test_the_number_of_names_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ATTRIBUTES", 10)
    with pytest.raises(LimitError, match="over 10 different names"):
        read(pl.DataFrame({"amenities": [[f"name {n}" for n in range(11)]]}))


def test_a_large_file_may_not_be_packed_too_well(monkeypatch):
    packed = gzip.compress(b"amenities\n" + b"TV\n" * 50_000)
    assert len(read(packed).listings) == 50_000
    monkeypatch.setattr(limits, "ANY_PACKING_BYTES", 100_000)
    with pytest.raises(LimitError, match="200 times its size"):
        read(packed)


def test_endless_packing_is_refused():
    data = b"amenities\nTV\n"
    for _ in range(4):
        data = gzip.compress(data)
    with pytest.raises(InvalidInputError, match="packed more than 3 times"):
        read(data)
