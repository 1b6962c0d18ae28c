"""Turns listings into a market file."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmfa_core.header import MarketInfo, read_info
from gmfa_core.text import name_key
from gmfa_engine.building.listings import Listings, Ordinal
from gmfa_engine.building.mining.threshold import lowest_min_support, mine_at_tau
from gmfa_engine.compiling.arrays import words_for
from gmfa_engine.store.aliases import Aliases
from gmfa_engine.store.file import write_file
from gmfa_engine.store.ids import index_ids
from gmfa_engine.store.rows import Rows, scatter, tally

_NO_SCORES = np.empty(0)


@dataclass(slots=True)
class _Attribute:
    name: str
    supports: list[int]
    score: float
    source: int | Ordinal
    first_step: int = 0


def write_market(
    path: str | Path,
    listings: Listings,
    *,
    tau: Decimal | None,
    costs: Mapping[str, Sequence[int]],
    costs_note: str,
    aliases: Aliases,
    queries: Listings | None,
    progress: Callable[[str, float], None] | None,
) -> MarketInfo:
    """Mine the listings and write the market. `costs` are in millionths, by the listings' exact names."""
    report = progress or (lambda stage, fraction: None)
    with ThreadPoolExecutor(1) as aside:
        id_arrays = aside.submit(_id_arrays, listings)
        attributes = _attributes(listings, queries)
        rows = _rows(listings, attributes, lowest_min_support(tau, len(listings)))
        supports = [attribute.supports for attribute in attributes]
        mined = mine_at_tau(rows, supports, len(listings), tau, partial(report, "mining"))
    report("writing", 0.0)
    gains = ["fbc"] + ["feedback"] * (listings.scores is not None)
    fields = {
        "listings": len(listings),
        "tau": f"{mined.tau.normalize():f}",
        "min_support": mined.min_support,
        "frequent_sets": mined.frequent_sets,
        "diagram_nodes": len(mined.diagram.edges) - 2,
        "gains": gains if queries is None else [*gains, "queries", "demand-supply"],
        "costs_note": costs_note,
        "aliases": aliases.to_json(),
        "attributes": [_entry(attribute, costs.get(attribute.name, ())) for attribute in attributes],
    }
    arrays = {
        "edges": mined.diagram.edges,
        "level_starts": mined.diagram.starts,
        "level_steps": mined.variable_steps,
        **rows._asdict(),
        **id_arrays.result(),
        **({} if queries is None else _query_arrays(queries, attributes)),
    }
    write_file(Path(path), fields, arrays)
    return read_info(Path(path))


def _attributes(listings: Listings, queries: Listings | None) -> list[_Attribute]:
    """The attributes, commonest first, with their steps numbered."""
    count, scores = len(listings.names), _NO_SCORES if listings.scores is None else listings.scores
    supports, sums = np.zeros(count, np.int64), np.zeros(count)
    tally(*_lists(listings), np.array(scores, np.float64), np.full(count, -1, np.int64), supports, sums)
    attributes = [
        _Attribute(name, [support], score, source)
        for source, (name, support, score) in enumerate(
            zip(listings.names, supports.tolist(), sums.tolist(), strict=True)
        )
    ]
    asked = (
        {ordinal.name: int(ordinal.levels.max(initial=0)) for ordinal in queries.ordinals} if queries else {}
    )
    for ordinal in listings.ordinals:
        at_level = np.bincount(ordinal.levels, minlength=max(asked.get(ordinal.name, 0), 1) + 1)
        at_least = np.cumsum(at_level[::-1])[::-1]
        score = float(ordinal.levels @ scores) if len(scores) else 0.0
        attributes.append(_Attribute(ordinal.name, at_least[1:].tolist(), score, ordinal))
    attributes.sort(key=lambda attribute: (-attribute.supports[0], name_key(attribute.name)))
    steps = 0
    for attribute in attributes:
        attribute.first_step, steps = steps, steps + len(attribute.supports)
    return attributes


def _lists(listings: Listings) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    # Views, so that read-only and writable input share one compiled signature.
    row_starts = np.ascontiguousarray(listings.row_starts, np.int64).view()
    attributes = np.ascontiguousarray(listings.attributes, np.int32).view()
    row_starts.flags.writeable = attributes.flags.writeable = False
    return row_starts, attributes


def _rows(listings: Listings, attributes: list[_Attribute], min_support: int) -> Rows:
    # A pair takes 64 bits, so from one listing in 64 a bitset is smaller. The miner needs bitsets too.
    common_from = min(min_support, len(listings) / 64)
    step_of, bitset_of = np.zeros(len(listings.names), np.int64), np.full(len(listings.names), -1, np.int64)
    bitset_steps: list[int] = []
    ordinal_bitsets: list[tuple[int, Ordinal, int]] = []
    pairs = 0
    for attribute in attributes:
        if isinstance(attribute.source, Ordinal):
            for level in range(1, len(attribute.supports) + 1):
                ordinal_bitsets.append((len(bitset_steps), attribute.source, level))
                bitset_steps.append(attribute.first_step + level - 1)
        elif attribute.supports[0] >= common_from:
            bitset_of[attribute.source] = len(bitset_steps)
            bitset_steps.append(attribute.first_step)
        else:
            step_of[attribute.source] = attribute.first_step
            pairs += attribute.supports[0]
    bitsets = np.zeros((len(bitset_steps), words_for(len(listings))), np.uint64)
    rows = Rows(
        np.array(bitset_steps, np.uint32), bitsets, np.empty(pairs, np.uint32), np.empty(pairs, np.uint32)
    )
    scatter(
        *_lists(listings),
        step_of,
        bitset_of,
        np.full(len(step_of), -1, np.int64),
        bitsets,
        rows.rare_rows,
        rows.rare_steps,
    )
    for index, ordinal, level in ordinal_bitsets:
        packed = np.packbits(ordinal.levels >= level, bitorder="little")
        bitsets[index].view(np.uint8)[: len(packed)] = packed
    return rows


def _entry(attribute: _Attribute, costs: Sequence[int]) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": attribute.name, "supports": attribute.supports}
    if isinstance(attribute.source, Ordinal):
        entry |= {"ordinal": True, "thresholds": attribute.source.thresholds}
    if costs:
        entry["costs"] = list(costs)
    if attribute.score:
        # Twelve digits drop the noise of summing in floating point, so that equal sums tie.
        entry["score"] = max(float(f"{attribute.score:.12g}"), 0.0)
    return entry


def _id_arrays(listings: Listings) -> dict[str, NDArray[Any]]:
    starts = np.zeros(len(listings) + 1, np.int64)
    np.cumsum(listings.ids.str.len_bytes().to_numpy(), out=starts[1:])
    ids = index_ids(np.frombuffer(listings.ids.str.join("").item().encode(), np.uint8), starts)
    return {f"id_{name}": array for name, array in ids._asdict().items()}


def _query_arrays(queries: Listings, attributes: list[_Attribute]) -> dict[str, NDArray[Any]]:
    first_step = {attribute.name: attribute.first_step for attribute in attributes}
    named = np.array([first_step[name] for name in queries.names], np.int64)[queries.attributes].tolist()
    starts = queries.row_starts.tolist()
    asked = [set(named[start:end]) for start, end in pairwise(starts)]
    for ordinal in queries.ordinals:
        for steps, level in zip(asked, ordinal.levels.tolist(), strict=True):
            steps.update(range(first_step[ordinal.name], first_step[ordinal.name] + level))
    counts = Counter(tuple(sorted(steps)) for steps in asked)
    return {
        "query_starts": np.cumsum([0, *map(len, counts)], dtype=np.int64),
        "query_steps": np.array([step for steps in counts for step in steps], np.uint32),
        "query_counts": np.array(list(counts.values()), np.int64),
    }
