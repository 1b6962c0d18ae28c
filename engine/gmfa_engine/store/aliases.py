"""Aliases give one amenity's many names one attribute. A market stores them for its requests."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Self

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import name_key, quoted, spelling_key

# A pattern, and the attributes that a name which matches it stands for.
Alias = tuple[str, Sequence[str]]

_WILDCARD = "*"
# Words and single marks, so that `TV` is found in `TV,` but `washer` is not in `dishwasher`.
_TOKEN = re.compile(r"\w+|[^\w\s]")


def _spaced(key: str) -> str:
    """Each token with a space of its own on both sides: a substring is then a run of whole tokens."""
    return "".join(f" {token} " for token in _TOKEN.findall(key))


def _matches(parts: Sequence[str], text: str) -> bool:
    """Whether `text` is the parts with anything between them. It never backtracks."""
    first, *middle, last = parts
    if not text.startswith(first):
        return False
    position = len(first)
    for part in middle:
        position = text.find(part, position)
        if position < 0:
            return False
        position += len(part)
    return text.endswith(last, position)


class Aliases:
    """A pattern is a name in which `*` stands for any whole words, or none.

    An alias without `*` decides first, then the first with one that matches. An attribute
    that an alias leads to is left alone by every `*`, so resolving twice changes nothing.
    """

    def __init__(self, entries: Iterable[Alias] = ()) -> None:
        self.entries = [(pattern, tuple(attributes)) for pattern, attributes in entries]
        self._exact: dict[str, tuple[str, ...]] = {}
        # Two patterns that differ only in a quote or a dash may have been stored with different attributes.
        self._spelt: dict[str, tuple[str, ...]] = {}
        self._wildcards: list[tuple[list[str], tuple[str, ...]]] = []
        for pattern, attributes in self.entries:
            key = name_key(pattern)
            if _WILDCARD in key:
                self._wildcards.append(([_spaced(part) for part in key.split(_WILDCARD)], attributes))
            else:
                self._exact.setdefault(key, attributes)
                self._spelt.setdefault(spelling_key(pattern), attributes)
        for _, attributes in self.entries:
            for attribute in attributes:
                self._exact.setdefault(name_key(attribute), (attribute,))

    def __bool__(self) -> bool:
        return bool(self.entries)

    def resolve(self, name: str) -> tuple[str, ...]:
        """The attributes that a name stands for; itself when no alias matches. A cost is the first one's."""
        found = self._spelt.get(spelling_key(name)) or self._match(name_key(name))
        return self._follow(found) if found else (name,)

    def check_for_circles(self) -> None:
        """Refuse now what `resolve` would refuse in the middle of a request."""
        for _, attributes in self.entries:
            self._follow(attributes)

    def _match(self, key: str) -> tuple[str, ...]:
        if key in self._exact or not self._wildcards:
            return self._exact.get(key, ())
        text = _spaced(key)
        return next((attributes for parts, attributes in self._wildcards if _matches(parts, text)), ())

    def _follow(self, attributes: tuple[str, ...]) -> tuple[str, ...]:
        """Follow renames (HDTV to TV, TV to Television) to their ends."""
        ends: dict[str, str] = {}
        seen: set[str] = set()
        waiting = list(reversed(attributes))
        while waiting:
            key = name_key(waiting.pop())
            if key in seen:
                continue
            seen.add(key)
            for attribute in reversed(self._exact[key]):
                if name_key(attribute) == key:
                    ends[key] = attribute
                else:
                    waiting.append(attribute)
        if not ends:
            raise InvalidInputError(
                f"the rules for {quoted(attributes[0])} rename it in a circle. Remove one of them.", "aliases"
            )
        return tuple(ends.values())

    def to_json(self) -> list[list[str]]:
        """One list an alias: the pattern, then its attributes."""
        return [[pattern, *attributes] for pattern, attributes in self.entries]

    @classmethod
    def from_json(cls, data: Any) -> Self:
        return cls((str(pattern), [str(name) for name in attributes]) for pattern, *attributes in data)
