"""What a market says of its learned gain: the weights, what they were learned from, and how good they are."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

# What the build, and every answer by that gain, says of a fit that did not prove itself.
NO_BETTER = "The learned gain is no better than counting attributes, as far as this market's data can show."


@dataclass(frozen=True, slots=True)
class Correlation:
    """A Spearman correlation, or a difference of two, with its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class LearnedWeight:
    """The points for reaching one level of an attribute from the level below. A market's add up to about 100.

    Over resampled groups, 95% of the weights lay from `low` to `high`, and the share `stability` was above 0.
    """

    attribute: str
    level: int
    weight: float
    low: float
    high: float
    stability: float


@dataclass(frozen=True, slots=True)
class LearnedGain:
    """Each correlation is with what the controls leave of the outcome, on `judged` listings of held-out groups.

    `margin` is `spearman` less `count_spearman`. `weights` go largest first.
    """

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

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        """From what `dataclasses.asdict` gave."""
        return cls(**{name: read(fields[name]) for name, read in _READERS.items()})


def _floats(fields: dict[str, Any], *names: str) -> list[float]:
    return [float(fields[name]) for name in names]


def _weight(fields: dict[str, Any]) -> LearnedWeight:
    figures = _floats(fields, "weight", "low", "high", "stability")
    return LearnedWeight(str(fields["attribute"]), int(fields["level"]), *figures)


def _correlation(fields: dict[str, Any]) -> Correlation:
    return Correlation(*_floats(fields, "value", "low", "high"))


_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("outcome", "group"), str),
    **dict.fromkeys(("listings", "left_out", "groups", "judged"), int),
    **dict.fromkeys(("spearman", "count_spearman", "fbc_spearman", "margin"), _correlation),
    "controls": lambda headers: tuple(map(str, headers)),
    "better_than_counting": bool,
    "weights": lambda weights: tuple(map(_weight, weights)),
}
