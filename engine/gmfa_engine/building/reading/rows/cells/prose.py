"""Lists written as prose: `Wifi, Pool and Sauna`. The whole column shows that `Dishes and silverware` is one."""

import re
from collections.abc import Iterator

import numpy as np

from gmfa_core.text import name_key, quoted
from gmfa_engine.building.reading.findings import Findings, some
from gmfa_engine.building.reading.rows.itemsets import Itemsets

# A language's words for "and". A column keeps to one language.
_ANDS = "and|& und|sowie et y|e e|ed en och og i|oraz a és ja și|şi|si in ir un ve и і|та|й και dan và"
_CONJUNCTIONS = [re.compile(rf"(?:^|\s+)(?:{words})\s+", re.IGNORECASE) for words in _ANDS.split()]
_ANY = re.compile(rf" (?:{_ANDS.replace(' ', '|')}) ", re.IGNORECASE)
# Past this a cell is a description, and no list.
_LONGEST = 300


def split_conjunctions(items: Itemsets, findings: Findings) -> Itemsets:
    """Split the last item of each list, if the column is prose."""
    if not any(_ANY.search(" ".join(["", *name.split()])) for name in items.names):
        return items
    lengths = np.diff(items.starts)
    places = items.starts[1:][lengths > 0] - 1
    count, last_codes, is_long = len(items.names), items.codes[places], lengths[lengths > 0] > 1
    ending, alone = (np.bincount(last_codes[rows], minlength=count) for rows in (is_long, ~is_long))
    tails = [name.strip().removesuffix(".") for name in items.names]
    endings = {tails[code]: int(ending[code]) for code in np.flatnonzero(ending)}
    finals = [tails[code] for code in np.flatnonzero(ending + alone)]
    usual = [
        c for c in _CONJUNCTIONS if _is_usual(c, endings or dict.fromkeys(finals, 1), 2 if endings else 4)
    ]
    if not usual:
        return items
    inner = {name_key(items.names[code]) for code in np.flatnonzero(items.counts() > ending + alone)}
    for conjunction in usual:
        splitter = _Splitter(conjunction, inner | {name_key(t) for t in finals if not conjunction.search(t)})
        if splitter.is_borne_out(finals, strictly=not endings):
            break
    else:
        return items
    # What ends a longer list is sure to be split, and so teaches the names that settle the lists of one item.
    ended = [splitter.split(tail, surely=True) if n else [] for tail, n in zip(tails, ending, strict=True)]
    splitter.known |= {name_key(name) for names in ended for name in names}
    single = [splitter.split(tail) if n else [] for tail, n in zip(tails, alone, strict=True)]
    codes = items.codes.copy()
    codes[places] += np.where(is_long, count, 2 * count).astype(np.int32)
    example = next((t for t, a, b in zip(tails, ended, single, strict=True) if len(a or b) > 1), finals[0])
    split = Itemsets(items.names * 3, items.starts, codes)
    split = split.rename([*([name] for name in items.names), *ended, *single]).without_unused()
    whole = [name for name in split.names if conjunction.search(name)]
    findings.note(
        f"The lists are prose, so {quoted(example)} was split{f', though not {some(whole, 3)}' if whole else ''}. "
        "To split only at commas, give --form comma."
    )
    return split


def _is_usual(conjunction: re.Pattern[str], counts: dict[str, int], one_in: int) -> bool:
    return one_in * sum(n for tail, n in counts.items() if conjunction.search(tail)) > sum(counts.values())


def joins_two(name: str, keys: set[str]) -> bool:
    """Whether the name is two of these with an "and" between them."""
    return any({*map(name_key, cut)} <= keys for cut in _cuts(_ANY, name))


def _cuts(conjunction: re.Pattern[str], text: str) -> Iterator[tuple[str, str]]:
    if len(text) <= _LONGEST:
        yield from ((text[: match.start()], text[match.end() :]) for match in conjunction.finditer(text))


class _Splitter:
    """`known` has the keys of the names that are seen whole."""

    def __init__(self, conjunction: re.Pattern[str], known: set[str]) -> None:
        self._conjunction = conjunction
        self.known = known

    def is_borne_out(self, tails: list[str], *, strictly: bool) -> bool:
        """Sorted lists may all end in `Washer and dryer`, but prose ends in many ways, with known names."""
        joined = [
            tail for tail in tails if self._conjunction.search(tail) and name_key(tail) not in self.known
        ]
        sides = 2 if strictly or len(joined) < 2 else 1
        borne = sum(self._evidence(tail) >= sides for tail in joined)
        return borne > 0 and 3 * borne >= len(joined)

    def split(self, text: str, *, surely: bool = False) -> list[str]:
        if name_key(text) in self.known:
            return [text]
        cut = max(_cuts(self._conjunction, text), key=self._known_sides, default=None)
        if cut is None or not (surely or self._known_sides(cut)):
            return self._split_further(text)
        # After `A, B, and`, all the rest is one name.
        return [cut[1]] if not cut[0] else [name for side in cut for name in self._split_further(side)]

    def _split_further(self, text: str) -> list[str]:
        """`A and B and C` has two cuts, but so has `A and Washer and dryer`: here every piece must be known."""
        pieces = self._conjunction.split(text)
        is_several = name_key(text) not in self.known and all(
            name_key(piece) in self.known for piece in pieces
        )
        return pieces if is_several else [text]

    def _evidence(self, text: str) -> int:
        return max(
            [len(self._split_further(text)) // 2 * 2, *map(self._known_sides, _cuts(self._conjunction, text))]
        )

    def _known_sides(self, cut: tuple[str, str]) -> int:
        return sum(name_key(side) in self.known for side in cut) if cut[0] else 2
