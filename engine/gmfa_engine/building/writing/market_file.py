"""Turns listings into a market file."""

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmfa_core.errors import LimitError
from gmfa_core.header import MarketInfo, Rule, read_info
from gmfa_engine.building.learning.fit import learn
from gmfa_engine.building.learning.sample import Sample
from gmfa_engine.building.listings import Listings, Ordinal
from gmfa_engine.building.writing.population import Attribute, Population, mine_population
from gmfa_engine.building.writing.set_arrays import learned_arrays, query_arrays, stored_arrays
from gmfa_engine.store.aliases import Aliases
from gmfa_engine.store.contents import segment_prefix
from gmfa_engine.store.file import write_file
from gmfa_engine.store.ids import index_ids


@dataclass(frozen=True, slots=True, kw_only=True)
class Policy:
    """How a market advises, beyond its prices. `segments` has the rows of each value of `compare_by`."""

    currency: str = ""
    tolerance: Decimal = Decimal(0)
    rules: Sequence[Rule] = ()
    rules_note: str = ""
    compare_by: str = ""
    segments: Mapping[str, NDArray[np.int64]] = field(default_factory=dict)
    min_listings: int = 1

    def fields(self) -> dict[str, Any]:
        given = {
            "currency": self.currency,
            "tolerance": float(self.tolerance),
            "rules": [[rule.attribute, rule.kind, *rule.others] for rule in self.rules],
            "rules_note": self.rules_note,
            "compare_by": self.compare_by,
        }
        return {name: value for name, value in given.items() if value}


@dataclass(frozen=True, slots=True)
class Written:
    """`infrequent` has the priced attributes that are not frequent in the whole market, under "", and in each
    segment. `refused` has the segments that are large enough but past a limit, with the cause."""

    info: MarketInfo
    infrequent: dict[str, list[str]]
    refused: dict[str, str]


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
    policy: Policy | None = None,
    sample: Sample | None = None,
    stored: Listings | None = None,
) -> Written:
    """Mine the listings and write the market. `costs` are in millionths, by the listings' exact names.

    A gain is learned from `sample`. `stored` has a weighted set a row.
    """
    report, policy = progress or (lambda stage, fraction: None), policy or Policy()
    with ThreadPoolExecutor(1) as aside:
        id_arrays = aside.submit(_id_arrays, listings)
        whole = mine_population(
            listings, [sets for sets in (queries, stored) if sets], tau, partial(report, "mining")
        )
    segments, refused = _mine_segments(listings, policy, tau, whole, report)
    gains = ["fbc"] + ["feedback"] * (listings.scores is not None)
    gains += (
        ["queries", "demand-supply"] * (queries is not None)
        + ["learned"] * bool(sample)
        + ["stored"] * bool(stored)
    )
    fields = {
        **whole.fields(),
        "gains": gains,
        "costs_note": costs_note,
        "aliases": aliases.to_json(),
        "attributes": [_entry(attribute, costs.get(attribute.name, ())) for attribute in whole.attributes],
        **policy.fields(),
    }
    arrays = {
        **whole.arrays(),
        **id_arrays.result(),
        **({} if queries is None else query_arrays(queries, whole.attributes)),
    }
    if sample:
        learned = learn(sample, whole.supports(), whole.rows, whole.mined, partial(report, "learning"))
        fields["learned"] = asdict(learned)
        arrays |= learned_arrays(learned, whole.attributes)
    if stored:
        fields["stored_sets"] = len(stored)
        arrays |= stored_arrays(stored, whole.attributes)
    report("writing", 0.0)
    if small := [value for value in policy.segments if value not in segments]:
        fields["small_segments"] = small
    if segments:
        fields["segments"] = [{"value": value, **segment.fields()} for value, segment in segments.items()]
        arrays |= _segment_arrays(segments, whole, policy)
    write_file(Path(path), fields, arrays)
    infrequent = {value: _infrequent(each, costs) for value, each in {"": whole, **segments}.items()}
    return Written(read_info(Path(path)), infrequent, refused)


def _mine_segments(
    listings: Listings,
    policy: Policy,
    tau: Decimal | None,
    whole: Population,
    report: Callable[[str, float], None],
) -> tuple[dict[str, Population], dict[str, str]]:
    large = {value: rows for value, rows in policy.segments.items() if len(rows) >= policy.min_listings}
    segments, refused = {}, {}
    for done, (value, rows) in enumerate(large.items()):

        def progress(fraction: float, done: int = done) -> None:
            report("mining the segments", (done + fraction) / len(large))

        try:
            segments[value] = mine_population(listings.take(rows), (), tau, progress, whole.mined.tau)
        except LimitError as fault:
            refused[value] = str(fault)
    return segments, refused


def _segment_arrays(
    segments: Mapping[str, Population], whole: Population, policy: Policy
) -> dict[str, NDArray[Any]]:
    arrays: dict[str, NDArray[Any]] = {"listing_segments": np.zeros(whole.listings, np.uint16)}
    for number, (value, segment) in enumerate(segments.items()):
        arrays["listing_segments"][policy.segments[value]] = number + 1
        arrays |= {
            segment_prefix(number) + name: array for name, array in segment.arrays_as_part_of(whole).items()
        }
    return arrays


def _infrequent(population: Population, costs: Collection[str]) -> list[str]:
    least = population.mined.min_support
    return [each.name for each in population.attributes if each.name in costs and each.supports[0] < least]


def _entry(attribute: Attribute, costs: Sequence[int]) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": attribute.name, "supports": attribute.supports}
    if isinstance(attribute.source, Ordinal):
        entry |= {"ordinal": True, "thresholds": attribute.source.thresholds}
    if costs:
        entry["costs"] = list(costs)
    if attribute.score:
        entry["score"] = attribute.rounded_score()
    return entry


def _id_arrays(listings: Listings) -> dict[str, NDArray[Any]]:
    starts = np.zeros(len(listings) + 1, np.int64)
    np.cumsum(listings.ids.str.len_bytes().to_numpy(), out=starts[1:])
    ids = index_ids(np.frombuffer(listings.ids.str.join("").item().encode(), np.uint8), starts)
    return {f"id_{name}": array for name, array in ids._asdict().items()}
