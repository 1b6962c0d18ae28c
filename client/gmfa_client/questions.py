"""What can be asked, as keyword arguments. They mean what the fields of the API's requests mean."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Required, TypedDict

from gmfa.v1 import questions_pb2

Money = int | float | str | Decimal
# Names, or names with their levels. A bare name means level 1.
Attributes = Iterable[str] | Mapping[str, int]
# One cost, or the costs of an ordinal's steps from level 0 up.
Costs = Mapping[str, Money | Sequence[Money]]

ALGORITHMS = {
    "bounded": questions_pb2.ALGORITHM_BOUNDED,
    "g-gmfa": questions_pb2.ALGORITHM_G_GMFA,
    "i-gmfa": questions_pb2.ALGORITHM_I_GMFA,
    "b-gmfa": questions_pb2.ALGORITHM_B_GMFA,
}
COUNTERS = {
    "diagram": questions_pb2.COUNTER_DIAGRAM,
    "patterns": questions_pb2.COUNTER_PATTERNS,
    "apriori": questions_pb2.COUNTER_APRIORI,
}


@dataclass(frozen=True, slots=True)
class WeightedSets:
    """The gain that sums the non-negative weights of the (attributes, weight) sets a listing contains."""

    sets: Sequence[tuple[Attributes, float]]


@dataclass(frozen=True, slots=True)
class BatchItem:
    """One listing of a batch: an id, what it offers on top, or both; and any budget or segment of its own."""

    listing: str | None = None
    has: Attributes = ()
    budget: Money | None = None
    segment: str | None = None


class Question(TypedDict, total=False):
    """The listing (`listing`, with `has` on top), the prices, and the gain to judge by."""

    has: Attributes
    listing: str | None
    costs: Costs | None
    gain: str | WeightedSets | None
    counter: str | None
    time_limit: float | None
    request_id: str | None
    change_costs: Costs | None
    segment: str | None
    ignore_rules: bool


class Search(Question, total=False):
    algorithm: str | None
    include: Attributes
    exclude: Iterable[str]
    max_additions: int | None


class Suggest(Search, total=False):
    budget: Required[Money]
    alternatives: int
    tolerance: float | str | Decimal | None


class Frontier(Search, total=False):
    budget: Required[Money]
    max_points: int | None


class Cheapest(Search, total=False):
    target_gain: float | None
    target_share: float | None
    budget: Money | None


class Evaluate(Question, total=False):
    add: Attributes
