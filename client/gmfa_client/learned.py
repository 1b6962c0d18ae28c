"""What the service says of a market's learned gain. The fields are those of the API."""

from dataclasses import dataclass

from gmfa.v1 import markets_pb2


@dataclass(frozen=True, slots=True)
class Correlation:
    """A Spearman correlation, or a difference of two, with its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class LearnedWeight:
    """The points for reaching `level`, with their 95% range over resampled groups and the share of those above 0."""

    attribute: str
    level: int
    weight: float
    low: float
    high: float
    stability: float


@dataclass(frozen=True, slots=True)
class LearnedGain:
    """How well the gain ranks held-out groups, beside the count and FBC. `Client.markets` leaves `weights` empty."""

    outcome: str
    group: str
    controls: tuple[str, ...]
    listings: int
    left_out: int
    groups: int
    judged: int
    spearman: Correlation
    count_spearman: Correlation
    fbc_spearman: Correlation
    margin: Correlation
    better_than_counting: bool
    weights: tuple[LearnedWeight, ...]


def read_learned(learned: markets_pb2.LearnedGain) -> LearnedGain:
    return LearnedGain(
        outcome=learned.outcome,
        group=learned.group,
        controls=tuple(learned.controls),
        listings=learned.listings,
        left_out=learned.left_out,
        groups=learned.groups,
        judged=learned.judged,
        spearman=_read_correlation(learned.spearman),
        count_spearman=_read_correlation(learned.count_spearman),
        fbc_spearman=_read_correlation(learned.fbc_spearman),
        margin=_read_correlation(learned.margin),
        better_than_counting=learned.better_than_counting,
        weights=tuple(
            LearnedWeight(each.attribute, each.level, each.weight, each.low, each.high, each.stability)
            for each in learned.weights
        ),
    )


def _read_correlation(correlation: markets_pb2.Correlation) -> Correlation:
    return Correlation(correlation.value, correlation.low, correlation.high)
