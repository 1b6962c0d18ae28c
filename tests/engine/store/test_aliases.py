import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmfa_core.errors import InvalidInputError
from gmfa_engine.store.aliases import Aliases
from tests.engine.building.reading.support import read


@given(
    st.lists(st.sampled_from(["a", "b", "ab", "*"]), min_size=1), st.lists(st.sampled_from(["a", "b", "ab"]))
)
def test_a_pattern_matches_as_a_regular_expression_over_words_would(pattern, words):
    expression = "".join(r"(\w+ )*" if part == "*" else f"{part} " for part in pattern[:6])
    expected = re.fullmatch(expression, "".join(f"{word} " for word in words[:8]))
    resolved = Aliases([(" ".join(pattern[:6]), ["Hit"])]).resolve(" ".join(words[:8]).upper())
    assert (resolved == ("Hit",)) == bool(expected)


def test_a_name_with_no_rule_stands_for_itself():
    assert not Aliases()
    assert Aliases([("* washer *", ["Washer"])]).resolve("Dishwasher") == ("Dishwasher",)


def test_an_exact_rule_goes_before_the_first_wildcard_that_matches():
    rules = Aliases([("* dryer", ["Dryer"]), ("paid *", ["Paid"]), ("hair dryer", ["Hair dryer"])])
    assert [rules.resolve(name) for name in ("HAIR  dryer", "Paid dryer")] == [("Hair dryer",), ("Dryer",)]


def test_renames_are_followed_and_survive_storage():
    rules = Aliases([("TV", ["Television"]), ("* HDTV", ["TV"]), ("Cable TV", ["Cable TV", "TV"])])
    stored = Aliases.from_json(json.loads(json.dumps(rules.to_json())))
    assert stored.resolve('55" HDTV') == stored.resolve("Television") == ("Television",)
    assert stored.resolve("cable tv") == ("Cable TV", "Television")


def test_a_file_of_rules_merges_and_splits_names():
    rules = b"Attribute;Alias\nTV;* HDTV *\nWasher;Laundry\nDryer;laundry\n"
    result = read('amenities\n"55"" HDTV|Laundry"\ntv\n', aliases=rules)
    assert result.sets == [{"TV", "Washer", "Dryer"}, {"TV"}]
    assert result.findings.merged["TV"] == ['55" HDTV', "tv"]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (b"alias,attribute\na,b\nb,a\n", "in a circle"),
        (b"HDTV,TV\nTelly,TV\n", "alias,attribute"),
        (b"alias,attribute\nTV,* HDTV\n", "row 2, column 'attribute'.*swapped"),
        (b"alias,attribute\nHDTV,\n", "row 2, column 'attribute'"),
    ],
)
def test_bad_rules_are_refused(rules, message):
    with pytest.raises(InvalidInputError, match=f"^aliases: .*{message}"):
        read("amenities\nWifi\n", aliases=rules)
