import csv
import io
import json

import pytest

from tests.client.cases import listings_file

pytestmark = pytest.mark.usefixtures("anywhere")


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_every_listing_gets_a_row_in_order(gmfa):
    run = gmfa("batch paper --budget 700")
    assert [row["listing"] for row in rows(run.out)] == [str(number) for number in range(1, 11)]
    third = {"additions": "Washer", "cost": "700", "gain_before": "4", "gain": "8", "optimal": "true"}
    assert third.items() <= rows(run.out)[2].items() and "10 proven" in run.err


def test_a_bad_item_fails_alone_and_sets_the_exit_status(gmfa, home):
    (home / "items").write_text('3\nnobody\n\n{"has": ["TV"], "budget": 250.5}\n')
    assert gmfa("batch paper --budget 700 --items items -o advice.jsonl").status == 1
    good, bad, own = map(json.loads, (home / "advice.jsonl").read_text().splitlines())
    assert (good["gain"], bad["error"]["reason"], own["cost"]) == (8, "NOT_FOUND", "250")


def test_a_constraint_fails_only_the_listings_that_cannot_meet_it(gmfa):
    has_it, lacks_it = rows(gmfa("batch paper --budget 5 --include TV --listing 3 --listing 7").out)
    assert has_it["optimal"] == "true" and "over the budget" in lacks_it["error"]


def test_formulas_stay_text(gmfa, stack, home):
    (home / "odd.jsonl").write_bytes(listings_file([["=1+1", "TV"], ["TV", "Iron"]], ids=["a", "@cmd"]))
    gmfa("build odd.jsonl --name formulas --markets", stack.markets)
    (row,) = rows(gmfa("batch formulas --budget 1 --cost =1+1=1 --listing @cmd").out)
    assert (row["listing"], row["additions"]) == ("'@cmd", "'=1+1")


@pytest.mark.parametrize(
    "flags",
    ["--budget -1", "--budget 1 --items old.csv", "--budget 1 --items empty", "--budget 1 --items odd"],
)
def test_a_refused_batch_leaves_the_old_output_whole(gmfa, home, flags):
    for name, text in {"old.csv": "precious\n", "empty": "\n", "odd": '{"id": 3}\n'}.items():
        (home / name).write_text(text)
    before = set(home.iterdir())
    run = gmfa(f"batch paper -o old.csv {flags}")
    assert run.status == 1 and run.err.startswith("error: ")
    assert (home / "old.csv").read_text() == "precious\n" and set(home.iterdir()) == before
