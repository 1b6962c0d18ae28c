"""The commands on a bucket, with no service."""

import asyncio
import io
import json
import random

import pytest

from gmfa_broker.bucket.faults import StoreError
from gmfa_broker.bucket.markets import market_tags, read_stored
from gmfa_broker.bucket.objects import Bucket
from gmfa_broker.descriptions import market_message
from gmfa_core.errors import InvalidInputError
from gmfa_core.header import read_info
from gmfa_engine.building import build_market
from gmfa_engine.store.file import MappedFile, write_file
from tests.cli.conftest import gmfa, home  # noqa: F401
from tests.client.fixtures import closed_port  # noqa: F401

# ruff: noqa: F811 (fixtures)


def test_a_market_is_built_listed_asked_and_deleted(gmfa, store, home):
    there = f"--markets {store.url}"
    built = gmfa(f"build paper.jsonl --name paper --tau 0.3 --costs costs.csv --json {there}").json
    assert built["path"] == f"{store.url}/paper.gmfa"
    assert "Built" in gmfa(f"upload paper.jsonl --name other {there}").words
    store.put("junk.gmfa", b"this is not a market file")
    listed = gmfa(f"list --json {there}").json
    assert [market["name"] for market in listed["markets"]] == ["other", "paper"]
    assert list(listed["refused"]) == ["junk"]
    assert gmfa(f"suggest paper --budget 1300 --json {there}").json["gain"] == 8
    assert "Deleted" in gmfa(f"delete paper {there}").words
    assert "there is no market 'paper'" in gmfa(f"delete paper {there}").err
    assert store.keys() == ["junk.gmfa", "other.gmfa"] and not list(home.glob("*/"))


def test_only_the_flag_deletes_behind_the_services_back(gmfa, store, monkeypatch):
    store.put("kept.gmfa", b"")
    monkeypatch.setenv("GMFA_MARKETS", store.url)
    assert gmfa("delete kept --timeout 0.1").status == 1
    assert "--server" in gmfa(f"delete kept --server localhost:1 --markets {store.url}").err
    assert store.keys() == ["kept.gmfa"]


def test_a_denied_deletion_names_the_permission(gmfa, store):
    store.put("kept.gmfa", b"")
    store.denied = {("DELETE", "kept.gmfa")}
    words = " ".join(gmfa(f"delete kept --markets {store.url}").err.split())
    assert "403 AccessDenied" in words and "what they may do" in words and store.keys() == ["kept.gmfa"]


def test_a_deletion_that_azure_denies_within_a_batch_names_the_permission(store, monkeypatch):
    monkeypatch.setenv("AZURE_STORAGE_ENDPOINT", store.variables()["AWS_ENDPOINT_URL"])
    monkeypatch.setenv("AZURE_STORAGE_ACCOUNT_NAME", "madeup")
    monkeypatch.setenv("AZURE_STORAGE_ACCOUNT_KEY", "bWFkZS11cA==")
    with pytest.raises(StoreError, match=r"answered 403\. Check the credentials, and what they may do"):
        asyncio.run(Bucket("az://container/markets").delete("kept.gmfa"))


def test_a_listing_goes_on_past_the_stores_page(store):
    for number in range(1005):
        store.put(f"m{number}.gmfa", b"")
    for other in "", ".hidden.gmfa", "notes.txt", "below/m.gmfa":
        store.put(other, b"")
    assert set(asyncio.run(market_tags(Bucket(store.url)))) == {f"m{number}" for number in range(1005)}
    assert len(store.requests) == 2


def test_a_key_that_the_library_cannot_list_is_named_as_the_cause(gmfa, store):
    store.put("/slipped.gmfa", b"")
    assert "lists a key with '//'" in gmfa(f"list --markets {store.url}").err


def test_a_header_with_a_count_that_no_message_holds_is_refused(store, town_file, tmp_path):
    fields = MappedFile(town_file).header.fields | {"frequent_sets": 2**70}
    write_file(file := tmp_path / "odd.gmfa", fields, {})
    store.put(file.name, file.read_bytes())
    assert "odd.gmfa has a malformed header" in asyncio.run(read_stored(Bucket(store.url), "odd")).refusal


def test_a_market_of_several_parts_arrives_whole(store, tmp_path):
    (file := tmp_path / "large").write_bytes(content := random.Random(1).randbytes(2**24 + 1))
    asyncio.run((bucket := Bucket(store.url)).put("staged", file))
    asyncio.run(bucket.copy("staged", "large.gmfa"))
    asyncio.run(bucket.copy_to(copy := io.BytesIO(), "large.gmfa"))
    assert copy.getvalue() == content


def test_a_write_whose_source_breaks_off_leaves_the_old_object(store):
    async def blocks():
        yield b"half of the new"
        raise StoreError("broke off its answer")

    store.put("town.gmfa", b"old")
    with pytest.raises(StoreError, match="broke off"):
        asyncio.run(Bucket(store.url).put("town.gmfa", blocks()))
    assert store.read("town.gmfa") == b"old"


def test_a_long_header_reads_as_from_the_file(store, tmp_path):
    names = "|".join(f"{'long name ' * 10}{number}" for number in range(1000))
    build_market(f"id,amenities\n1,{names}\n2,a|b\n".encode(), file := tmp_path / "wide.gmfa", tau="1")
    store.put(file.name, file.read_bytes())
    assert asyncio.run(read_stored(Bucket(store.url), "wide")).description == market_message(read_info(file))
    assert len(store.requests) == 2


@pytest.mark.parametrize(
    "url",
    [
        "s3://",
        "s3://key:hunter2@bucket/x",
        "s3://b/x?secret=hunter2",
        "s3://b/../x",
        "s3://b//x",
        "ftp://b/x",
    ],
)
def test_a_wrong_url_is_refused_and_not_echoed(gmfa, url, home):
    ran = gmfa(f"build paper.jsonl --name paper --markets {url}")
    assert ran.status == 1 and "s3://BUCKET/PREFIX" in ran.err and "hunter2" not in ran.err
    assert not list(home.glob("*/"))


def test_an_endpoint_with_no_scheme_is_refused(store, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"127.0.0.1:{store.port}")
    with pytest.raises(InvalidInputError, match="AWS_ENDPOINT_URL: is not the URL of an endpoint"):
        Bucket(store.url)


def test_clients_for_google_and_azure_are_made_from_their_variables(store, monkeypatch):
    endpoint = store.variables()["AWS_ENDPOINT_URL"]
    account = dict.fromkeys(["private_key", "private_key_id", "client_email"], "")
    account |= {"gcs_base_url": endpoint, "disable_oauth": True}
    monkeypatch.setenv("GOOGLE_SERVICE_ACCOUNT_KEY", json.dumps(account))
    monkeypatch.setenv("AZURE_STORAGE_ENDPOINT", endpoint)
    monkeypatch.setenv("AZURE_STORAGE_ACCOUNT_KEY", "bWFkZS11cA==")
    with pytest.raises(InvalidInputError, match="Check its credentials and account"):
        Bucket("az://container/markets")
    monkeypatch.setenv("AZURE_STORAGE_ACCOUNT_NAME", "madeup")
    for url, kind in ("gs://bucket/markets", "GCSStore"), ("az://container/markets/", "AzureStore"):
        client = Bucket(url)._reader
        assert (type(client).__name__, client.prefix) == (kind, "markets")
    assert store.requests == []
