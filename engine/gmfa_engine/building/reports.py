"""What a build tells its caller."""

from dataclasses import asdict, dataclass, field, fields
from decimal import Decimal
from typing import Any

from gmfa_core.header import MarketInfo


@dataclass(frozen=True, slots=True, kw_only=True)
class BuildReport:
    """`notes` says all of this in printable sentences, but for the market's size and tau."""

    path: str
    info: MarketInfo
    listings: int
    frequent_sets: int
    tau: Decimal
    tau_chosen: bool
    rows_read: int
    attributes: int
    form: str
    # The first, of several. Empty for the forms "wide" and "baskets".
    column: str
    # Empty if the listings are numbered from 1.
    id_column: str
    dropped: dict[str, int]
    merged: dict[str, list[str]]
    unmatched_costs: list[str]
    # The whole log, with the queries that were dropped for an unknown name.
    queries: int
    queries_with_unknown_names: int
    notes: list[str]
    # The priced attributes that FBC cannot advise: in the whole market, under "", and in each segment.
    too_rare: dict[str, list[str]] = field(default_factory=dict)
    # The notes that say where the reading may be wrong.
    doubts: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {
            "market": self.info.name,
            "version": self.info.version,
            **{each.name: getattr(self, each.name) for each in fields(self) if each.name != "info"},
            "tau": float(self.tau),
            "min_support": self.info.min_support,
            "frequent_attributes": self.info.frequent_attributes,
            "diagram_nodes": self.info.diagram_nodes,
            "currency": self.info.currency,
            "tolerance": self.info.tolerance,
            "rules": len(self.info.rules),
            "compare_by": self.info.compare_by,
            "segments": {segment.value: segment.listings for segment in self.info.segments},
            "learned": self.info.learned and asdict(self.info.learned),
            "stored_sets": self.info.stored_sets,
        }


@dataclass(frozen=True, slots=True)
class SegmentsReport:
    """By the column's values: the markets that were built, and why the others were not."""

    built: dict[str, BuildReport]
    skipped: dict[str, str]
    notes: list[str]

    def to_json(self) -> dict[str, Any]:
        built = {value: report.to_json() for value, report in self.built.items()}
        return {"built": built, "skipped": self.skipped, "notes": self.notes}
