import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmfa_engine.reading.itemsets import Itemsets, starts_of
from tests.engine.reading.support import read
from tests.engine.reading.writers import CELLS, CONTAINERS, FORMS, as_table, delimited

NAMES = [
    "TV",
    "Wifi",
    "Hair dryer",
    '55" HDTV with Netflix, Roku',
    "Children's playroom",
    "Pack ’n play/Travel crib",
    "Free washer – In unit",
    "Café",
    "Dog(s)",
    "24-hour check-in",
    "Clothing storage: closet, wardrobe, and dresser",
    "=SUM(A1)",
    "^.*$",
]


def random_market(rng):
    names = rng.sample(NAMES, rng.randint(4, len(NAMES)))
    ids = map(str, rng.sample(range(2**60, 2**60 + 1000), rng.randint(4, 30)))
    return {
        listing: rng.sample(names, rng.randint(0 if row else 2, len(names)))
        for row, listing in enumerate(ids)
    }


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("form", FORMS)
def test_a_random_market_reads_back_the_same(form, container):
    for seed in range(2):
        market = random_market(random.Random(f"{form} {container} {seed}"))
        result = read(CONTAINERS[container](*as_table(market, form)))
        assert result.by_id == {listing: set(names) for listing, names in market.items()}


@pytest.mark.parametrize("form", ["json", "compact json", "python", "list column"])
@given(st.lists(st.lists(st.text("ab\"'\\,;|[]{}é😀", min_size=1, max_size=6), min_size=1), min_size=1))
def test_a_quoted_list_holds_any_name(form, rows):
    market = {str(number): names for number, names in enumerate(rows)}
    container = CONTAINERS["polars" if form == "list column" else "csv"]
    assert read(container(*as_table(market, form))).sets == [set(names) for names in rows]


@pytest.mark.parametrize("form", CELLS)
def test_many_copies_of_a_few_lists_keep_their_rows(form):
    rng = random.Random(form)
    kinds = list(random_market(rng).values())[:5]
    market = {str(number): rng.choice(kinds) for number in range(500)}
    assert read(delimited(*as_table(market, form))).sets == [set(names) for names in market.values()]


@given(
    st.lists(st.lists(st.integers(0, 3), max_size=4)),
    st.lists(st.lists(st.sampled_from("xyz"), max_size=3), min_size=4, max_size=4),
)
def test_renaming_codes_agrees_with_renaming_each_item(rows, meanings):
    codes = np.array([code for row in rows for code in row], np.int32)
    starts = starts_of(np.array([len(row) for row in rows], np.int64))
    renamed = Itemsets(list("abcd"), starts, codes).rename(meanings)
    found = [[renamed.names[c] for c in row] for row in np.split(renamed.codes, renamed.starts[1:])[:-1]]
    assert found == [[name for code in row for name in meanings[code]] for row in rows]
