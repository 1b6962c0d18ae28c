"""How a column writes its lists, and how one item of a list is quoted."""

import re
from dataclasses import dataclass

import polars as pl

from gmfa_engine.building.reading.tables.table import NULL_WORDS, spread

# In order of preference: a name often holds a comma, and hardly ever a pipe.
SEPARATORS = {"pipe": "|", "semicolon": ";", "comma": ","}
# Both Polars and Python run these. A doubled quote is CSV's escape; a backslash is everyone else's.
QUOTED = r""""(?:[^"\\]|\\.|"")*"|'(?:[^'\\]|\\.)*\'"""
_QUOTED_ITEM = re.compile(rf"((?>{QUOTED}))\s*", re.DOTALL)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|U000[0-9a-fA-F]{5}|.)", re.DOTALL)
_LETTER_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "b": "\b", "f": "\f"}
_BRACKETED = re.compile(r"""\[.*\]|\{.*\}|\(\s*(['"].*)?\)""", re.DOTALL)
# A list inside a list, or one in a spelling that is not read: R's, or Python 2's.
_OPENS_LIST = ("{", "[{", "[[", '["', "['", 'c("', "u'")


@dataclass(frozen=True, slots=True)
class Syntax:
    """With `tight`, commas between items have no space after them, so one that has may be inside a name."""

    separator: str
    bracketed: bool = False
    tight: bool = False

    @property
    def form(self) -> str:
        plain = (form for form, mark in SEPARATORS.items() if mark == self.separator and not self.bracketed)
        return next(plain, "list")


def filled_sample(cells: pl.Series) -> list[str]:
    sample = [text for cell in spread(cells) if (text := cell.strip()).casefold() not in NULL_WORDS]
    return sample or [cell.strip() for cell in spread(cells.filter(cells.str.contains(r"[\[{|;,]")))]


def find_syntax(cells: pl.Series, separator: str = "") -> Syntax:
    sample = filled_sample(cells)
    bracketed = 2 * sum(1 for cell in sample if _BRACKETED.fullmatch(cell)) > len(sample)
    # Quoted names may hold any separator.
    bare = pl.Series(sample, dtype=pl.String).str.replace_all(rf"(?s)(^|[\[{{(,;|])\s*(?:{QUOTED})", "${1}x")
    separator = separator or _separator(bare) or (_separator(cells) if not bracketed else "") or ","
    commas, spaced = (bare.str.count_matches(mark, literal=True).sum() for mark in (",", ", "))
    return Syntax(separator, bracketed, tight=separator == "," and not bracketed and commas >= 2 * spaced)


def _separator(cells: pl.Series) -> str:
    counts = {mark: cells.str.contains(mark, literal=True).sum() for mark in SEPARATORS.values()}
    if not any(counts.values()):
        return "\n" if 2 * cells.str.contains(r"\S\s*\n\s*\S").sum() > len(cells) else ""
    return next(mark for mark, count in counts.items() if 3 * count >= max(counts.values()))


def is_cut(item: str, syntax: Syntax) -> bool:
    """Whether splitting at every separator may have cut a name in two."""
    if syntax.tight and item.startswith(" "):
        return True
    item = item.strip()
    return item.startswith(('"', "'")) and _unquote(item) is None


def item_names(item: str, syntax: Syntax) -> list[str] | None:
    """The names in one item, or None if it is malformed. NumPy writes `['a' 'b']`: two in one item."""
    item = item.strip().removesuffix(syntax.separator).strip()
    if (names := _unquote(item)) is not None:
        return names
    if item in ("[]", "{}"):
        return []
    opens_quote = item.startswith('"') and (syntax.bracketed or item.count('"') % 2)
    return None if opens_quote or item.startswith(_OPENS_LIST) else [item]


def _unquote(item: str) -> list[str] | None:
    names = []
    position = 0
    while match := _QUOTED_ITEM.match(item, position):
        text = match[1][1:-1]
        names.append(_unescape(re.sub(r'(\\.)|"(")', r"\1\2", text) if match[1][0] == '"' else text))
        position = match.end()
    return names if position == len(item) else None


def _unescape(text: str) -> str:
    if "\\" not in text:
        return text
    # JSON spells an emoji as two halves, which a trip through UTF-16 joins.
    return _ESCAPE.sub(_escaped, text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _escaped(match: re.Match[str]) -> str:
    code = match[1]
    if len(code) > 1:
        return chr(int(code[1:], 16))
    return code if code in "\\/\"'" else _LETTER_ESCAPES.get(code, match[0])
