"""A market file's arrays, checked so that no index in them can lead a kernel out of bounds."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from gmfa_core.header import refusal
from gmfa_engine.compiling.arrays import Floats, Ints, Nodes, frozen, words_for
from gmfa_engine.diagrams.diagram import Diagram
from gmfa_engine.store.aliases import Aliases
from gmfa_engine.store.file import MappedFile
from gmfa_engine.store.ids import Ids
from gmfa_engine.store.rows import Rows

# An attribute's place in the market, and one of its levels from 1.
Step = tuple[int, int]


class QueryLog(NamedTuple):
    """Distinct query q asks for steps[starts[q] : starts[q + 1]], and was made counts[q] times."""

    starts: Ints
    steps: Nodes
    counts: Ints


@dataclass(frozen=True, slots=True)
class HeldSets:
    """A gain that the market holds as weighted sets, laid out as a query log is."""

    starts: Ints
    steps: Nodes
    weights: Floats


class Contents:
    """Steps are numbered attribute by attribute, in the order of `info.attributes`.

    `segment` gives the same view of some of the listings. Their `info` has the segment's counts, and their
    supports, scores, diagram, rows and standings are their own.
    """

    def __init__(self, path: Path) -> None:
        self.file = MappedFile(path)
        self.info = self.file.header.info
        self.segment_value = ""
        with _refusing(path):
            self._read_fields(self.file.header.fields)
            self._read_population("")
            self._read_ids()
            self._read_queries()
            self._read_held_sets()

    def segment(self, number: int) -> Self:
        view, facts = copy(self), asdict(self.info.segments[number])
        view.segment_value = facts.pop("value")
        view.info = replace(self.info, **facts)
        prefix, array = segment_prefix(number), self.file.array
        with _refusing(self.file.path):
            supports = array(f"{prefix}supports", np.int64, len(self.steps))
            view.supports = dict(zip(self.steps, supports.tolist(), strict=True))
            view.score_sums = array(f"{prefix}scores", np.float64, len(self.score_sums)).tolist()
            view._read_population(prefix)
        return view

    def _read_fields(self, fields: dict[str, Any]) -> None:
        self.supports: dict[Step, int] = {
            (attribute, level): int(support)
            for attribute, entry in enumerate(fields["attributes"])
            for level, support in enumerate(entry["supports"], 1)
        }
        self.steps = list(self.supports)
        self.step_numbers = {step: number for number, step in enumerate(self.steps)}
        self.score_sums: list[float] = [float(entry.get("score", 0)) for entry in fields["attributes"]]
        self.aliases = Aliases.from_json(fields["aliases"])
        self.small_segments = [str(value) for value in fields.get("small_segments", ())]

    def _read_population(self, prefix: str) -> None:
        _require(self.info.listings > 0 and self.info.frequent_sets > 0)
        self._read_diagram(prefix)
        self._read_rows(prefix)
        # The FBC of a sample of the listings, rising. The first release stored none.
        self.standings: Ints | None = None
        if self.file.has_array(f"{prefix}standings"):
            self.standings = self.file.array(f"{prefix}standings", np.int64, None)
            _require(len(self.standings) and _rising(self.standings))

    def _read_diagram(self, prefix: str) -> None:
        # The file calls a variable a level.
        variable_steps = self.file.array(f"{prefix}level_steps", np.uint32, None)
        self.variable_steps = [self.steps[number] for number in variable_steps.tolist()]
        edges = self.file.array(f"{prefix}edges", np.uint32, None, 2)
        starts = self.file.array(f"{prefix}level_starts", np.int64, len(variable_steps) + 1)
        _require(starts[0] == 2 and starts[-1] == len(edges) and _rising(starts))
        for start, end in zip(starts.tolist(), starts[1:].tolist(), strict=False):
            _require(_below(edges[start:end], start))
        self.diagram = Diagram(edges, starts, frozen(np.array([0, 1], np.int64)))

    def _read_rows(self, prefix: str) -> None:
        array, listings = self.file.array, self.info.listings
        bitset_steps = array(f"{prefix}bitset_steps", np.uint32, None)
        bitsets = array(f"{prefix}bitsets", np.uint64, len(bitset_steps), words_for(listings))
        rare_rows = array(f"{prefix}rare_rows", np.uint32, None)
        self.rows = Rows(
            bitset_steps, bitsets, rare_rows, array(f"{prefix}rare_steps", np.uint32, len(rare_rows))
        )
        _require(len(bitset_steps) <= len(self.steps) and _below(bitset_steps, len(self.steps)))
        _require(_below(rare_rows, listings) and _below(self.rows.rare_steps, len(self.steps)))

    def _read_ids(self) -> None:
        array, listings, segments = self.file.array, self.info.listings, len(self.info.segments)
        starts, slots = array("id_starts", np.int64, listings + 1), array("id_slots", np.uint32, None)
        self.ids = Ids(array("id_text", np.uint8, None), starts, slots)
        _require(starts[0] == 0 and starts[-1] == len(self.ids.text) and _rising(starts))
        _require(len(slots).bit_count() == 1 and _below(slots, listings + 1) and not slots.all())
        # Each listing's segment plus 1, or 0.
        self.listing_segments = array("listing_segments", np.uint16, listings) if segments else None
        _require(self.listing_segments is None or _below(self.listing_segments, segments + 1))

    def _read_queries(self) -> None:
        self.queries: QueryLog | None = None
        if "queries" in self.info.gains:
            counts = self.file.array("query_counts", np.int64, None)
            self.queries = QueryLog(*self._read_sets("query", len(counts)), counts)

    def _read_held_sets(self) -> None:
        self.held_sets: dict[str, HeldSets] = {}
        for gain in {"learned", "stored"}.intersection(self.info.gains):
            weights = self.file.array(f"{gain}_weights", np.float64, None)
            _require((weights >= 0).all() and np.isfinite(weights.sum()))
            self.held_sets[gain] = HeldSets(*self._read_sets(gain, len(weights)), weights)

    def _read_sets(self, name: str, count: int) -> tuple[Ints, Nodes]:
        starts = self.file.array(f"{name}_starts", np.int64, count + 1)
        steps = self.file.array(f"{name}_steps", np.uint32, int(starts[-1]))
        _require(starts[0] == 0 and _rising(starts) and _below(steps, len(self.steps)))
        return starts, steps


def segment_prefix(number: int) -> str:
    """How the names of a segment's arrays start."""
    return f"segment{number}/"


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, ArithmeticError):
        raise refusal(path, "is malformed") from None


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError


def _below(array: NDArray[Any], limit: int) -> bool:
    return not array.size or bool(array.max() < limit)


def _rising(array: Ints) -> bool:
    return bool((array[1:] >= array[:-1]).all())
