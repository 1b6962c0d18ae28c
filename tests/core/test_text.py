import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import check_market_name, name_key, quoted


def test_case_width_and_spacing_make_no_difference_to_a_name():
    assert name_key("  Ｈot\u00a0\tTUB ") == name_key("hot tub") != name_key("hottub")


@given(st.text(st.characters()))
def test_echoed_text_is_short_and_cannot_steer_a_terminal(text):
    shown = quoted(text * 50)
    assert len(shown.encode()) < 1000
    assert not set(shown) & set("\x1b\n\r\x00\x9b\u202e")


@pytest.mark.parametrize(
    "name", ["", "..", "../x", "a/b", "a\\b", ".hidden", "-flag", "a\n", "a\0", "x" * 101]
)
def test_a_market_name_cannot_leave_its_directory(name):
    with pytest.raises(InvalidInputError, match="not a market name"):
        check_market_name(name)
