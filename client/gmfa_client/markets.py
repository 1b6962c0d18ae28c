"""What the service says of its markets, its builds and itself. The fields are those of the API."""

from dataclasses import dataclass, field
from decimal import Decimal

from gmfa.v1 import markets_pb2, service_pb2
from gmfa_client.learned import LearnedGain, read_learned


@dataclass(frozen=True, slots=True)
class AttributeInfo:
    """`support` counts the listings that offer it; `costs` has one default cost a step, or none."""

    name: str
    support: int
    frequent: bool
    costs: tuple[Decimal, ...]
    ordinal: bool
    levels: int
    thresholds: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Rule:
    """`kind` is needs, unless, never or first."""

    attribute: str
    kind: str
    others: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class SegmentInfo:
    """The listings with one value of the column that a market compares by."""

    value: str
    listings: int
    tau: Decimal
    min_support: int
    frequent_sets: int
    diagram_nodes: int


@dataclass(frozen=True, slots=True)
class MarketInfo:
    """A market's facts. Only `Client.market` fills `attributes` (commonest first), `rules` and `segments`."""

    name: str
    version: str
    listings: int
    tau: Decimal
    min_support: int
    frequent_attributes: int
    frequent_sets: int
    diagram_nodes: int
    gains: tuple[str, ...]
    costs_note: str
    attributes: tuple[AttributeInfo, ...]
    currency: str = ""
    tolerance: float = 0.0
    rules: tuple[Rule, ...] = ()
    rules_note: str = ""
    compare_by: str = ""
    segments: tuple[SegmentInfo, ...] = ()
    learned: LearnedGain | None = None
    stored_sets: int = 0


@dataclass(frozen=True, slots=True)
class Markets:
    """The markets that are served, and those whose file is refused, each with the cause."""

    markets: list[MarketInfo]
    refused: dict[str, str]


@dataclass(frozen=True, slots=True)
class Listing:
    """What it offers, as names with levels, and the segment that it is judged in: "" for the whole market."""

    id: str
    levels: dict[str, int]
    segment: str


@dataclass(frozen=True, slots=True)
class BuildReport:
    """How one market was built. `notes` says what was detected, dropped and merged: show them."""

    market: MarketInfo
    rows_read: int
    attributes: int
    unmatched_costs: list[str]
    notes: list[str]
    # Those of the notes that say where the reading may be wrong.
    doubts: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class BuildResult:
    """The one market that an upload built or, with `by`, one for each value that was not skipped."""

    built: list[BuildReport]
    skipped: dict[str, str]


@dataclass(frozen=True, slots=True)
class Worker:
    """A live worker, with the jobs that it holds and has finished, and what makes it leave jobs to others."""

    name: str
    ready: bool
    running: int
    finished: int
    troubles: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Status:
    """The workers and the queue. `trouble` says why the service cannot answer, if it cannot."""

    version: str
    workers: list[Worker]
    queued: int
    running: int
    queue_limit: int
    trouble: str = ""


def read_market(market: markets_pb2.Market) -> MarketInfo:
    return MarketInfo(
        name=market.name,
        version=market.version,
        listings=market.listings,
        tau=Decimal(market.tau),
        min_support=market.min_support,
        frequent_attributes=market.frequent_attributes,
        frequent_sets=market.frequent_sets,
        diagram_nodes=market.diagram_nodes,
        gains=tuple(market.gains),
        costs_note=market.costs_note,
        attributes=tuple(_read_attribute(attribute) for attribute in market.attributes),
        currency=market.currency,
        tolerance=market.tolerance,
        rules=tuple(Rule(rule.attribute, rule.kind, tuple(rule.others)) for rule in market.rules),
        rules_note=market.rules_note,
        compare_by=market.compare_by,
        segments=tuple(map(_read_segment, market.segments)),
        learned=read_learned(market.learned) if market.HasField("learned") else None,
        stored_sets=market.stored_sets,
    )


def read_markets(response: markets_pb2.ListMarketsResponse) -> Markets:
    return Markets(
        [read_market(market) for market in response.markets], dict(sorted(response.refused.items()))
    )


def read_sets(response: markets_pb2.ListLargestSetsResponse) -> list[dict[str, int]]:
    return [dict(sorted(frequent.levels.items())) for frequent in response.sets]


def read_listings(response: markets_pb2.ListListingsResponse) -> list[Listing]:
    return [Listing(each.id, dict(sorted(each.levels.items())), each.segment) for each in response.listings]


def read_build_result(result: markets_pb2.BuildResult) -> BuildResult:
    return BuildResult(
        [_read_report(report) for report in result.built], dict(sorted(result.skipped.items()))
    )


def read_status(status: service_pb2.GetStatusResponse) -> Status:
    workers = [
        Worker(
            worker.name,
            worker.ready,
            worker.running,
            worker.finished,
            tuple(trouble.message for trouble in worker.troubles),
        )
        for worker in status.workers
    ]
    return Status(status.version, workers, status.queued, status.running, status.queue_limit, status.trouble)


def _read_attribute(attribute: markets_pb2.Attribute) -> AttributeInfo:
    return AttributeInfo(
        name=attribute.name,
        support=attribute.support,
        frequent=attribute.frequent,
        costs=tuple(map(Decimal, attribute.costs)),
        ordinal=attribute.ordinal,
        levels=attribute.levels,
        thresholds=tuple(attribute.thresholds),
    )


def _read_segment(segment: markets_pb2.Segment) -> SegmentInfo:
    return SegmentInfo(
        value=segment.value,
        listings=segment.listings,
        tau=Decimal(segment.tau),
        min_support=segment.min_support,
        frequent_sets=segment.frequent_sets,
        diagram_nodes=segment.diagram_nodes,
    )


def _read_report(report: markets_pb2.BuildReport) -> BuildReport:
    return BuildReport(
        market=read_market(report.market),
        rows_read=report.rows_read,
        attributes=report.attributes,
        unmatched_costs=list(report.unmatched_costs),
        notes=list(report.notes),
        doubts=list(report.doubts),
    )
