"""Exact money. Inside gmfa an amount is a whole number of millionths."""

import numbers
from decimal import Context, Decimal, InvalidOperation
from functools import lru_cache

from gmfa_core.errors import InvalidInputError
from gmfa_core.limits import MAX_MONEY
from gmfa_core.text import quoted

Money = int | float | str | Decimal

_PLACES = 6
_UNIT = 1_000_000
_SMALLEST = Decimal("0.000001")
# The caller's own decimal context may round to few digits.
_EXACT = Context(prec=40)


def to_micros(amount: Money, field: str) -> int:
    """Read an amount as it was typed: the float 0.1 is one tenth."""
    if type(amount) is int and 0 <= amount <= MAX_MONEY:
        return amount * _UNIT
    if isinstance(amount, bool) or not isinstance(amount, str | Decimal | numbers.Real):
        raise InvalidInputError(
            f"{quoted(amount)} is not an amount. Give a number such as 500 or 19.99.", field
        )
    try:
        return _parse(str(amount))
    except ValueError as fault:
        raise InvalidInputError(f"{quoted(amount)} {fault}", field) from None


@lru_cache(maxsize=4096)
def _parse(text: str) -> int:
    try:
        value = Decimal(text if len(text) <= 100 else "")
    except InvalidOperation:
        raise ValueError("is not an amount. Give a plain number such as 500 or 19.99.") from None
    if not value.is_finite():
        raise ValueError("is not finite. Give a number such as 500 or 19.99.")
    if value < 0:
        raise ValueError("is negative. Give 0 or more.")
    if value > MAX_MONEY:
        raise ValueError(f"is over the limit of {MAX_MONEY:,}. Use a larger unit of money.")
    rounded = value.quantize(_SMALLEST, context=_EXACT)
    if rounded != value:
        raise ValueError(f"has more than {_PLACES} decimal places. Round it.")
    return int(rounded.scaleb(_PLACES, context=_EXACT))


@lru_cache(maxsize=4096)
def from_micros(micros: int) -> Decimal:
    """The amount with no exponent, and with two decimal places at least if it has any."""
    whole, fraction = divmod(micros, _UNIT)
    if not fraction:
        return Decimal(whole)
    return Decimal(f"{whole}.{f'{fraction:06}'.rstrip('0'):0<2}")
