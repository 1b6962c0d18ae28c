"""How a column writes its lists, and how one item of a list is quoted."""

import re
from dataclasses import dataclass

import polars as pl

from gmfa_core.text import quoted
from gmfa_engine.building.reading.rows.cells.literals import QUOTED, unquote
from gmfa_engine.building.reading.rows.cells.separators import SEPARATORS, find_separator
from gmfa_engine.building.reading.tables.table import NULL_WORDS, spread

# A list as R, Python, NumPy, Scala and SQL print one: `c("a", "b")`, `set()`, `array(['a'], dtype=object)`.
CALL = (
    r"(?s)^(?:(?:c|list|set|frozenset|tuple|(?:np\.)?array|dict_keys|List|Set|Vector|\w*Array\w*)"
    r"\((.*?)(?:,\s*dtype=[^)]*)?\)|character\(0\)|ARRAY(\[.*\]))$"
)
_BRACKETED = re.compile(r"""\[.*\]|\{.*\}|\(\s*(u?['"].*)?\)""", re.DOTALL)
_R_VECTOR = re.compile(r'c\((".*"|[\d, ]+)\)', re.DOTALL)
# What a flat list has no place for: a list, or an entry of a mapping.
_NOT_A_NAME = re.compile(rf"""\{{|\[[{{\["']|c\("|(?>{QUOTED})\s*:""", re.DOTALL)
_NUMBERS = re.compile(r"\d+\.?(\s+\d+\.?)+")
_BULLET = re.compile(r"^(?:[•●▪■◦‣✓✔·]\s*|[-–*]\s+)")


@dataclass(frozen=True, slots=True)
class Syntax:
    """With `tight`, commas between items have no space after them, so one that has may be inside a name.

    With `from_r`, a list of one name is just that name.
    """

    separator: str
    bracketed: bool = False
    tight: bool = False
    from_r: bool = False

    @property
    def form(self) -> str:
        plain = (form for form, mark in SEPARATORS.items() if mark == self.separator and not self.bracketed)
        return next(plain, "list")

    @property
    def style(self) -> str:
        return (
            f"lists split at {quoted(self.separator)}"
            if self.form == "list"
            else f"{self.form}-separated lists"
        )


def filled_sample(cells: pl.Series) -> list[str]:
    sample = [text for cell in spread(cells) if (text := cell.strip()).casefold() not in NULL_WORDS]
    return sample or [cell.strip() for cell in spread(cells.filter(cells.str.contains(r"[\[{|;,]")))]


def find_syntax(cells: pl.Series, separator: str = "") -> Syntax:
    sample = filled_sample(cells)
    if any(map(_R_VECTOR.fullmatch, sample)):
        return Syntax(",", bracketed=True, from_r=True)
    closed = sum(1 for cell in sample if _BRACKETED.fullmatch(cell) or re.match(CALL, cell))
    bracketed = 2 * closed > len(sample)
    # Quoted names may hold any separator.
    bare = pl.Series(sample, dtype=pl.String).str.replace_all(
        rf"(?s)(^|[\[{{(,;|])\s*(?:(?:{QUOTED})\s*)+", "${1}x"
    )
    inside = bare.str.strip_chars("[]{}()") if bracketed else bare
    separator = separator or find_separator(inside.to_list(), None if bracketed else cells)
    commas, spaced = (bare.str.count_matches(mark, literal=True).sum() for mark in (",", ", "))
    return Syntax(separator, bracketed, tight=separator == "," and not bracketed and commas >= 2 * spaced)


def is_cut(item: str, syntax: Syntax) -> bool:
    """Whether splitting at every separator may have cut a name in two."""
    if syntax.tight and item.startswith(" "):
        return True
    item = item.strip()
    if item.startswith(('"', "'", 'u"', "u'")):
        return unquote(item) is None
    return item.count("(") > item.count(")")


def item_names(item: str, syntax: Syntax) -> list[str] | None:
    """The names in one item, or None if it is malformed."""
    item = item.removesuffix(syntax.separator).strip().removesuffix(syntax.separator).strip()
    if (names := unquote(item)) is not None:
        return names
    if item in ("[]", "{}"):
        return []
    if syntax.bracketed and _NUMBERS.fullmatch(item):
        return item.split()
    opens_quote = item.startswith('"') and (syntax.bracketed or item.count('"') % 2)
    if opens_quote or (_NOT_A_NAME.match(item) and (syntax.bracketed or item[0] not in "'\"")):
        return None
    return [item if syntax.bracketed else _BULLET.sub("", item)]
