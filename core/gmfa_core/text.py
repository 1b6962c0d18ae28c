"""Users' text: how names are compared, and how they are echoed safely."""

import re
import unicodedata
from collections.abc import Iterable

from gmfa_core.errors import InvalidInputError

# gRPC drops error details past 8 KB, so a message echoes only this much of each value.
_ECHO_LENGTH = 80
_MARKETS_NAMED = 20
# How alike a name must be to be offered as the closest: one wrong letter in four. Below that a hint misleads.
CLOSE_FROM = 0.75
_MARKET_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}")
_PLAIN_MARKS = str.maketrans(
    dict.fromkeys("‘’‚‛′´ʼ", "'") | dict.fromkeys("“”„‟″«»", '"') | dict.fromkeys("‐‑‒–—―−", "-")
)


def spelling_key(name: str) -> str:
    """NFKC, case folded, white space collapsed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def name_key(name: str) -> str:
    """Names with one key are one attribute: `spelling_key`, with one kind of quote and of dash."""
    if name.isascii():
        return " ".join(name.lower().split())
    # Before NFKC, which splits an accent or a double prime in two, and after it, which makes more dashes.
    return spelling_key(name.translate(_PLAIN_MARKS)).translate(_PLAIN_MARKS)


def value_key(value: str) -> str:
    """A column's values compare as names do, and 2.0 is 2."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", name_key(value))


def printable(text: str) -> str:
    """Spell out control characters, so that text cannot steer a terminal or forge a log line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    """A user's value as it appears in a message: quoted, short and printable."""
    text = str(value)
    if len(text) > _ECHO_LENGTH:
        text = text[:_ECHO_LENGTH] + "..."
    return f"'{printable(text)}'"


def markets_named_after(name: str, names: Iterable[str]) -> str:
    """A sentence that lists the markets which start with a name, as those of `gmfa build --by` do; or nothing."""
    found = sorted(other for other in names if other.casefold().startswith(name.casefold()))
    more = f" and {len(found) - _MARKETS_NAMED:,} more" if len(found) > _MARKETS_NAMED else ""
    return (
        f"These start with that name: {', '.join(map(quoted, found[:_MARKETS_NAMED]))}{more}."
        if found
        else ""
    )


def check_market_name(name: str, field: str = "market") -> str:
    """A market's name becomes a file name, so it must not reach outside the directory."""
    if not _MARKET_NAME.fullmatch(name):
        raise InvalidInputError(
            f"{quoted(name)} is not a market name. Use 1 to 100 letters, digits, '.', '_' or '-', "
            "starting with a letter or digit.",
            field,
        )
    return name
