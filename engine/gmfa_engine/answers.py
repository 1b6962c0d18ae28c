"""What a market answers. A gain is an int where it is a count, and a float otherwise."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Limit = Literal["time", "memory", "cancelled"]


@dataclass(slots=True)
class Addition:
    """One attribute to add or raise, with its reasons.

    `share` is the part of the listings that offer it at `to_level`. `gain_lost` is what the set
    would lose without it. `goes_with` holds up to three of the listing's own attributes that are
    most often on a listing with it. Alternatives, frontier points and progress carry no `gain_lost`.
    `threshold` is the least value that `to_level` stands for, where a column was cut at thresholds.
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
    """A set to add, and how good it is.

    No affordable set gains more than `bound`. `optimal` says that the gain and the least cost are
    proven. `limit` names what cut the work short; if that was only the alternatives, `optimal` stays
    true. The shares are the part of the market's frequent sets that the listing covers. `note` says
    why there is nothing to add, when there is not.
    """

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


@dataclass(slots=True)
class Progress:
    """The best set so far, a valid bound, the search nodes visited and the seconds spent."""

    additions: list[Addition]
    cost: Decimal
    gain: int | float
    bound: int | float
    nodes: int
    elapsed: float
