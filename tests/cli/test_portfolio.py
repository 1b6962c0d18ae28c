import csv
import re

import pytest

from tests.client.cases import listings_file

pytestmark = pytest.mark.usefixtures("anywhere")


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_an_owner_gets_each_listings_advice_and_one_shopping_list(gmfa):
    words = gmfa("portfolio flats --owner h1 --budget 1000 --change-cost TV=200").words
    assert "2 listings of host h1 in flats" in words and "Sunny flat 2 (2)" in words
    assert "2 × TV 400 200 each" in words and "Iron × 2" in words
    assert "Proven the best split" in words


def test_items_have_their_own_prices_and_every_output_agrees(gmfa, home):
    (home / "items").write_text('{"listing": "3", "change_costs": {"Washer": 19.99}}\n{"has": ["TV"]}\n')
    outputs = "-o each.csv --shopping-list list.csv --report report.html"
    answer = gmfa(f"portfolio paper --listing 7 --items items --budget 300 --json {outputs}").json
    assert (list(answer["answers"]), answer["cost"], answer["optimal"]) == (["7", "3", "#3"], "269.99", True)
    assert answer["shopping_list"] == [
        {"attribute": "Internet", "count": 1, "cost": "250"},
        {"attribute": "Washer", "count": 1, "cost": "19.99"},
    ]
    assert [(row["listing"], row["cost"]) for row in rows(home / "each.csv")] == [
        (key, each["cost"]) for key, each in answer["answers"].items()
    ]
    assert rows(home / "list.csv")[1] == {
        **answer["shopping_list"][1],
        "count": "1",
        "currency": "",
        "listings": "3",
    }
    assert "Buy these, for 269.99" in (home / "report.html").read_text()


def test_what_an_item_has_is_still_to_be_ticked_as_in_suggest(gmfa, home):
    (home / "items").write_text('{"listing": "2", "has": ["TV", "Wifi"]}\n')
    alone = gmfa("suggest flats --listing 2 --has TV --has Wifi --budget 0").words
    words = gmfa("portfolio flats --items items --budget 0").words
    standing = re.search(r"Ahead of .*? today, .*? after ticking", alone)[0]
    assert standing in words and "TV × 1" in words and "Wifi × 1" in words
    gmfa("portfolio flats --items items --budget 0 --json --report report.html")
    assert "<b>TV</b> × 1" in (home / "report.html").read_text()


def test_users_text_stays_text(gmfa, stack, home):
    (home / "odd.jsonl").write_bytes(listings_file([["=<b>", "TV"], ["TV", "Iron"]], ids=["a", "@<i>"]))
    gmfa("build odd.jsonl --name odd-portfolio --markets", stack.markets)
    gmfa(
        "portfolio odd-portfolio --budget 1 --cost =<b>=1 --listing @<i> --shopping-list l.csv --report r.html"
    )
    (row,), page = rows(home / "l.csv"), (home / "r.html").read_text()
    assert (row["attribute"], row["listings"]) == ("'=<b>", "'@<i>")
    assert "1 × =&lt;b&gt;" in page and "@<i>" not in page


@pytest.mark.parametrize(
    ("flags", "words"),
    [("", "--owner"), ("--owner h1 --listing 1", "--owner"), ("--listing 1 --listing nobody", "'nobody'")],
)
def test_a_refusal_names_its_cause_and_leaves_the_old_output_whole(gmfa, home, flags, words):
    (home / "old.csv").write_text("precious\n")
    run = gmfa(f"portfolio flats --budget 5 -o old.csv {flags}")
    assert run.status == 1 and words in run.err and (home / "old.csv").read_text() == "precious\n"
