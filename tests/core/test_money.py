from decimal import Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmfa_core.errors import InvalidInputError
from gmfa_core.money import from_micros, to_micros


@given(st.integers(0, 10**18))
def test_every_amount_survives_being_written_and_read(micros):
    with localcontext(prec=3):
        assert to_micros(str(from_micros(micros)), "budget") == micros


@pytest.mark.parametrize(
    ("amount", "shown"),
    [(0.1, "0.10"), ("1e3", "1000"), (Decimal("2.500000000"), "2.50"), ("-0", "0"), (1e-6, "0.000001")],
)
def test_amounts_are_read_as_typed_and_shown_plainly(amount, shown):
    assert str(from_micros(to_micros(amount, "budget"))) == shown


@pytest.mark.parametrize(
    "amount",
    [
        True,
        None,
        "",
        "$5",
        "1,5",
        -0.01,
        "nan",
        "sNaN",
        float("inf"),
        "1e-7",
        "1e999999999",
        "1e-999999999",
        10**12 + 1,
    ],
    ids=lambda amount: type(amount).__name__,
)
def test_what_is_no_amount_is_refused_by_field(amount):
    with pytest.raises(InvalidInputError, match=r"^budget: "):
        to_micros(amount, "budget")
