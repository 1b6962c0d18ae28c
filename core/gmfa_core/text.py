"""Users' text: how names are compared, and how they are echoed safely."""

import re
import unicodedata

from gmfa_core.errors import InvalidInputError

# gRPC drops error details past 8 KB, so a message echoes only this much of each value.
_ECHO_LENGTH = 80
_MARKET_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}")


def name_key(name: str) -> str:
    """Names with one key are one attribute: NFKC, case folded, white space collapsed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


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


def check_market_name(name: str, field: str = "market") -> str:
    """A market's name becomes a file name, so it must not reach outside the directory."""
    if not _MARKET_NAME.fullmatch(name):
        raise InvalidInputError(
            f"{quoted(name)} is not a market name. Use 1 to 100 letters, digits, '.', '_' or '-', "
            "starting with a letter or digit.",
            field,
        )
    return name
