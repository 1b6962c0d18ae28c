"""What the service answers. A gain is an int where it is a count, and a float otherwise."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from gmfa.v1 import answers_pb2, service_pb2
from gmfa_client.errors import GmfaError, read_error
from gmfa_client.questions import ALGORITHMS

Limit = Literal["time", "memory", "cancelled"]

_LIMITS: dict[int, Limit] = {
    answers_pb2.LIMIT_TIME: "time",
    answers_pb2.LIMIT_MEMORY: "memory",
    answers_pb2.LIMIT_CANCELLED: "cancelled",
}
_ALGORITHM_NAMES = {number: name for name, number in ALGORITHMS.items()}


@dataclass(slots=True)
class Addition:
    """One attribute to add or raise, with its reasons.

    `share` is the part of the listings that offer it. `gain_lost` is what the set would lose without
    it, and is None in alternatives, frontier points and progress. `goes_with` holds up to three of
    the listing's own attributes that come with it markedly more often than chance. `rule` is "first"
    or "needs" where a rule called for it, and `needed_by` the additions that need it.
    """

    attribute: str
    cost: Decimal
    ordinal: bool
    from_level: int
    to_level: int
    forced: bool
    share: float
    gain_lost: int | float | None
    goes_with: tuple[str, ...]
    threshold: float | None = None
    rule: str = ""
    needed_by: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.threshold is not None:
            return f"{self.attribute} to {self.threshold:.15g} or more"
        return f"{self.attribute} {self.from_level} -> {self.to_level}" if self.ordinal else self.attribute


@dataclass(slots=True)
class Alternative:
    """A runner-up."""

    additions: list[Addition]
    cost: Decimal
    gain: int | float


@dataclass(slots=True)
class Answer:
    """A set to add, and how good it is. The fields are those of `gmfa.v1.Answer`."""

    additions: list[Addition]
    cost: Decimal
    gain_before: int | float
    gain: int | float
    bound: int | float
    optimal: bool
    limit: Limit | None
    share_before: float
    share: float
    alternatives: list[Alternative]
    note: str
    warnings: list[str]
    algorithm: str
    nodes: int
    elapsed: float
    market: str
    market_version: str
    segment: str = ""
    comparables: int = 0
    standing_before: float | None = None
    standing: float | None = None
    currency: str = ""
    tolerance: float = 0.0
    saved: Decimal = Decimal(0)
    whole_budget: Alternative | None = None
    rules_applied: bool = False


@dataclass(slots=True)
class Queued:
    """The request was accepted. The service's logs know it by `request_id`."""

    request_id: str


@dataclass(slots=True)
class Point:
    """A point of a frontier that is still being traced. No set for as little money gains more than `bound`."""

    cost: Decimal
    gain: int | float
    bound: int | float
    optimal: bool


@dataclass(slots=True)
class Progress:
    """The best set so far, a valid bound, the search nodes visited and the seconds spent.

    For a frontier the set is the whole budget's, and `points` has up to 100 of the curve so far. For Cheapest it is
    the cheapest so far that reaches the target, once there is one, and none that does costs less than `least_cost`.
    """

    additions: list[Addition]
    cost: Decimal
    gain: int | float
    bound: int | float
    nodes: int
    elapsed: float
    currency: str = ""
    points: list[Point] = field(default_factory=list)
    least_cost: Decimal | None = None


@dataclass(slots=True)
class BatchResult:
    """What became of item `index` of `total`: it has either an `answer` or an `error`."""

    index: int
    total: int
    listing: str
    answer: Answer | None
    error: GmfaError | None


def read_answer(answer: answers_pb2.Answer) -> Answer:
    return Answer(
        additions=[_read_addition(addition) for addition in answer.additions],
        cost=Decimal(answer.cost),
        gain_before=answer.exact_gain_before if answer.HasField("exact_gain_before") else answer.gain_before,
        gain=_gain(answer),
        bound=_bound(answer),
        optimal=answer.optimal,
        limit=_LIMITS.get(answer.limit),
        share_before=answer.share_before,
        share=answer.share,
        alternatives=[_read_alternative(alternative) for alternative in answer.alternatives],
        note=answer.note,
        warnings=list(answer.warnings),
        algorithm=_ALGORITHM_NAMES.get(answer.algorithm, ""),
        nodes=answer.nodes,
        elapsed=answer.elapsed_seconds,
        market=answer.market,
        market_version=answer.market_version,
        segment=answer.segment,
        comparables=answer.comparables,
        standing_before=answer.standing_before if answer.HasField("standing_before") else None,
        standing=answer.standing if answer.HasField("standing") else None,
        currency=answer.currency,
        tolerance=answer.tolerance,
        saved=Decimal(answer.saved or 0),
        whole_budget=_read_alternative(answer.whole_budget) if answer.HasField("whole_budget") else None,
        rules_applied=answer.rules_applied,
    )


def read_progress(progress: answers_pb2.Progress) -> Progress:
    return Progress(
        additions=[_read_addition(addition) for addition in progress.additions],
        cost=Decimal(progress.cost),
        gain=_gain(progress),
        bound=_bound(progress),
        nodes=progress.nodes,
        elapsed=progress.elapsed_seconds,
        currency=progress.currency,
        points=[
            Point(Decimal(point.cost), _gain(point), _bound(point), point.optimal)
            for point in progress.points
        ],
        least_cost=Decimal(progress.least_cost) if progress.least_cost else None,
    )


def read_event(response: Any) -> Queued | Progress | Answer | list[Answer] | None:
    """An event of any question's stream. None stands for an event that a later version of the API added."""
    match response.WhichOneof("event"):
        case "queued":
            return Queued(response.queued.request_id)
        case "progress":
            return read_progress(response.progress)
        case "answer":
            return read_answer(response.answer)
        case "curve":
            return [read_answer(point) for point in response.curve.points]
    return None


def read_batch_result(result: service_pb2.BatchResult, total: int) -> BatchResult:
    if result.HasField("error"):
        return BatchResult(result.index, total, result.listing, None, read_error(result.error))
    return BatchResult(result.index, total, result.listing, read_answer(result.answer), None)


def _read_addition(addition: answers_pb2.Addition) -> Addition:
    gain_lost = addition.gain_lost if addition.HasField("gain_lost") else None
    return Addition(
        attribute=addition.attribute,
        cost=Decimal(addition.cost),
        ordinal=addition.ordinal,
        from_level=addition.from_level,
        to_level=addition.to_level,
        forced=addition.forced,
        share=addition.share,
        gain_lost=addition.exact_gain_lost if addition.HasField("exact_gain_lost") else gain_lost,
        goes_with=tuple(addition.goes_with),
        threshold=addition.threshold if addition.HasField("threshold") else None,
        rule=addition.rule,
        needed_by=tuple(addition.needed_by),
    )


def _read_alternative(alternative: answers_pb2.Alternative) -> Alternative:
    additions = [_read_addition(addition) for addition in alternative.additions]
    return Alternative(additions, Decimal(alternative.cost), _gain(alternative))


def _gain(
    message: answers_pb2.Answer | answers_pb2.Alternative | answers_pb2.Progress | answers_pb2.Point,
) -> int | float:
    return message.exact_gain if message.HasField("exact_gain") else message.gain


def _bound(message: answers_pb2.Answer | answers_pb2.Progress | answers_pb2.Point) -> int | float:
    return message.exact_bound if message.HasField("exact_bound") else message.bound
