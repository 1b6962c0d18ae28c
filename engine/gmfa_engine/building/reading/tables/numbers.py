"""Numbers as people write them: `$1,309.00`, `1.309,00 €`, `1 309`, `16+`."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gmfa_core.text import quoted
from gmfa_engine.building.reading.tables.table import NULL_WORDS, Table, first

_CURRENCY = r"[A-Z]{0,2}[$€£¥₹₩₽₺₪฿]|[A-Z]{3}|kr\.?|zł|Kč|Fr\.|(?i:usd|eur|gbp|euros?|dollars?)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<inner_sign>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}(?![0-9])))*)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf"(?:(?<=[.,])-|\+|(?P<last_sign>-))? ?(?P<after>{_CURRENCY})?"
)
_GROUPED = r"[0-9]*|[1-9][0-9]{{0,2}}(?:{0}[0-9]{{2,3}})*{0}[0-9]{{3}}"
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST = 60


class NumberError(ValueError):
    def __init__(self, text: str, problem: str) -> None:
        super().__init__(f"{quoted(text)} {problem}")
        self.text = text


class _Written(NamedTuple):
    negative: bool
    digits: str
    exponent: str
    currency: str


def is_number(text: str) -> bool:
    return _split(text) is not None


def parse_numbers(texts: Collection[str], delimiter: str) -> dict[str, Decimal]:
    """The value of each text that is not blank. One column has one decimal mark and one currency."""
    written: dict[str, _Written] = {}
    for text in texts:
        if text.casefold() not in NULL_WORDS:
            if (parts := _split(text)) is None:
                raise NumberError(
                    text, "is not a number. Write one such as 1309.50, or leave the cell blank."
                )
            written[text] = parts
    currencies = {parts.currency: text for text, parts in written.items() if parts.currency}
    if len(currencies) > 1:
        one, other, *_ = currencies.values()
        raise NumberError(other, f"is in another currency than {quoted(one)}. Use one throughout.")
    mark = _decimal_mark(written, delimiter)
    return {text: _value(text, parts, mark) for text, parts in written.items()}


def read_floats(table: Table, header: str, *, never_grouped: bool = False) -> NDArray[np.float64]:
    """A column's numbers, with NaN for a blank. With `never_grouped`, 42.364 is not 42 thousand."""
    cells = table.text(header)
    if never_grouped:
        cells = cells.str.replace(",", ".", literal=True)
    delimiter = "" if never_grouped else table.delimiter
    values = cells.cast(pl.Float64, strict=False)
    plain = (values.is_finite().fill_null(False) | (cells == "")).all()
    if not plain or (delimiter == ";" and cells.str.contains(f"^-?{_EITHER_WAY.pattern}$").any()):
        try:
            numbers = parse_numbers(cells.unique(maintain_order=True).to_list(), delimiter)
        except NumberError as fault:
            raise table.fault(first(cells == fault.text) or 0, header, str(fault)) from None
        floats = [float(number) for number in numbers.values()]
        values = cells.replace_strict(list(numbers), floats, default=None, return_dtype=pl.Float64)
    return values.to_numpy(writable=True)


def _split(text: str) -> _Written | None:
    if len(text) > _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    # Accountants write a negative amount in brackets.
    bracketed = text.startswith("(") and text.endswith(")")
    match = _NUMBER.fullmatch(text[1:-1] if bracketed else text)
    if match is None:
        return None
    return _Written(
        negative=bracketed or "-" in (match["sign"], match["inner_sign"], match["last_sign"]),
        digits=re.sub("[ '’]", "", match["digits"]),
        exponent=match["exponent"] or "",
        currency=match["before"] or match["after"] or "",
    )


def _decimal_mark(written: dict[str, _Written], delimiter: str) -> str:
    unclear = None
    has_whole = any(parts.digits.isdigit() for parts in written.values())
    for text, parts in written.items():
        marks = re.findall("[.,]", parts.digits)
        if _EITHER_WAY.fullmatch(parts.digits) and not parts.exponent:
            # Nobody who writes 300 writes four and a half as 4.500.
            padded = has_whole and "." in parts.digits and parts.digits.endswith("0")
            if padded or not _reads_as_english(parts, delimiter):
                unclear = unclear or text
        elif marks:
            repeated = marks.count(marks[-1]) > 1
            return _OTHER_MARK[marks[-1]] if repeated else str(marks[-1])
    if unclear:
        raise NumberError(
            unclear,
            "could hold a decimal mark or a thousands mark. Leave out the thousands marks, "
            "or give one number of the column two decimal places.",
        )
    return "."


def _reads_as_english(parts: _Written, delimiter: str) -> bool:
    """Whether 1,309 or 1.309 is safe to read with a decimal point, where no other number shows the mark."""
    if parts.currency:
        return "," in parts.digits and (delimiter == "," or parts.currency in ("$", "£", "USD", "GBP"))
    return delimiter == "," or (delimiter != ";" and "." in parts.digits)


def _value(text: str, parts: _Written, mark: str) -> Decimal:
    whole, _, fraction = parts.digits.partition(mark)
    group = _OTHER_MARK[mark]
    if not re.fullmatch(_GROUPED.format(re.escape(group)), whole) or not f"0{fraction}".isdigit():
        raise NumberError(
            text, f"is not a number with the column's decimal mark, {quoted(mark)}. Write them all one way."
        )
    sign = "-" if parts.negative else ""
    return Decimal(f"{sign}0{whole.replace(group, '')}.{fraction}{parts.exponent}")
