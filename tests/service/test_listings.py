import pytest

from gmfa.v1.markets_pb2 import ListListingsRequest
from gmfa_client import Listing, NotFoundError
from tests.service.replies import failure
from tests.service.town import LISTINGS, listings_csv


def test_listings_are_the_rows_of_the_file_in_its_order(stack):
    rows = [line.split(",") for line in listings_csv().decode().splitlines()[1:]]
    expected = [Listing(id, dict.fromkeys(names.split("|"), 1), "") for id, names, _ in rows]
    client = stack.client()
    assert client.listings("town", 1000) == expected
    assert client.listings("town", 5, start=LISTINGS - 2) == expected[-2:]
    assert client.listings("town", 5, start=2**63 - 1) == []
    assert client.listing("town", "id7") == expected[7]
    with pytest.raises(NotFoundError, match="no listing 'id-7'"):
        client.listing("town", "id-7")


def test_a_listing_comes_with_the_segment_that_its_answers_name(stack):
    client = stack.client()
    client.upload("sided", listings_csv() + b"\nalone,thing 1,east", compare_by="side")
    for id, segment in ("id0", "south"), ("id1", "north"), ("alone", ""):
        assert client.listing("sided", id).segment == client.evaluate("sided", listing=id).segment == segment
    client.delete("sided")


@pytest.mark.parametrize(
    ("fields", "at_fault"),
    [
        ({}, "count"),
        ({"count": 1001}, "count"),
        ({"count": 1, "start": -1}, "start"),
        ({"ids": ["id0"], "count": 1}, "ids"),
        ({"ids": ["id0"] * 1001}, "ids"),
    ],
)
def test_a_wrong_request_names_its_field(stack, fields, at_fault):
    code, _, error = failure(stack.stub().ListListings, ListListingsRequest(market="town", **fields))
    assert (code.name, error.field) == ("INVALID_ARGUMENT", at_fault)
