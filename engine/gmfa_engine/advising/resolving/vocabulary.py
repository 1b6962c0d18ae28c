"""A market's attribute names, and how a caller's spelling finds one."""

from collections import Counter
from difflib import SequenceMatcher
from functools import cached_property, lru_cache

from gmfa_core.errors import InvalidInputError
from gmfa_core.header import MarketInfo
from gmfa_core.limits import MAX_NAME_LENGTH
from gmfa_core.text import name_key, quoted
from gmfa_engine.store.aliases import Aliases

# Callers repeat their spellings, so these are remembered; the bound keeps strangers from filling memory.
_REMEMBERED = 4096


class Vocabulary:
    def __init__(self, info: MarketInfo, aliases: Aliases) -> None:
        self.names = [attribute.name for attribute in info.attributes]
        self._numbers = {name_key(name): number for number, name in enumerate(self.names)}
        self._aliases = aliases
        self.resolve = lru_cache(_REMEMBERED)(self._resolve)
        self.closest = lru_cache(_REMEMBERED)(self._closest)

    def _resolve(self, name: str) -> tuple[int | str, ...]:
        """What a name stands for: attribute numbers, or the names that the market does not have."""
        if not isinstance(name, str) or not name.strip():
            raise InvalidInputError(f"{quoted(name)} is not a name. Give each attribute's name as text.")
        if len(name) > MAX_NAME_LENGTH:
            raise InvalidInputError(f"{quoted(name)} is over {MAX_NAME_LENGTH:,} characters. Shorten it.")
        return tuple(self._numbers.get(name_key(meant), meant) for meant in self._aliases.resolve(name))

    def _closest(self, name: str) -> str:
        key = name_key(name)[:100]
        shared = Counter(known for pair in _letter_pairs(key) for known in self._by_letter_pair.get(pair, ()))
        # Comparing with each of thousands of names would take longer than the search.
        shortlist = sorted(shared, key=lambda known: -shared[known] / (len(known) + len(key)))[:12]
        nearest = max(
            shortlist, key=lambda known: SequenceMatcher(None, key, known[:100]).ratio(), default=None
        )
        return self.names[0 if nearest is None else self._numbers[nearest]]

    @cached_property
    def _by_letter_pair(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for key in self._numbers:
            for pair in _letter_pairs(key):
                index.setdefault(pair, []).append(key)
        return index


def _letter_pairs(key: str) -> list[str]:
    return list(dict.fromkeys(f" {key} "[start : start + 2] for start in range(len(key) + 1)))
