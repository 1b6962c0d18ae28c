"""Splits a search on its lowest choices.

The tree walk decides them last, after carrying its state through the whole diagram. Deciding them
first instead folds all beneath the next choice into terminals, which for a listing that has most of the
common attributes is nearly the whole diagram.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import inf

from gmfa_engine.advising.resolving.space import Space
from gmfa_engine.diagrams.diagram import Diagram
from gmfa_engine.diagrams.restriction import ABSENT, OWNED

_MAX_SPLIT_CHOICES = 7
# In the time that a pass spends on one node: folding a node away, and setting up a part.
_FOLDING, _SETTING_UP = 1.5, 100_000


def decided(space: Space, bought: list[int], refused: list[int]) -> Space:
    """What is left of a space after these decisions."""
    prices, start, counted = space.prices.copy(), space.start.copy(), space.counted.copy()
    cost, added = int(prices[bought].sum()), int(counted[bought].sum())
    prices[bought], start[bought], counted[bought], prices[refused] = OWNED, 1, 0, ABSENT
    return replace(
        space,
        prices=prices,
        start=start,
        counted=counted,
        choices=[choice for choice in space.choices if choice not in (*bought, *refused)],
        spent=space.spent + cost,
        budget=space.budget - cost,
        max_added=space.max_added - added,
    )


def choices_to_split(diagram: Diagram, space: Space, passes: int) -> list[int]:
    """The lowest choices, as many as pay if the search takes the time of so many `passes` over what is left."""
    nodes = len(diagram.edges)
    if nodes * passes < 2 * _SETTING_UP:
        return []
    floors = [*diagram.starts[space.choices[1 : _MAX_SPLIT_CHOICES + 1]].tolist(), nodes][:_MAX_SPLIT_CHOICES]
    times: list[float] = [nodes * passes + _SETTING_UP]
    for count, floor in enumerate(floors, 1):
        time = 2**count * (floor * _FOLDING + (nodes - floor) * passes + _SETTING_UP)
        # An ordinal's steps are decided together.
        times.append(time if not _lacks_earlier_step(space, space.choices[:count]) else inf)
    return space.choices[: times.index(min(times))]


def nodes_once_split(diagram: Diagram, space: Space, passes: int) -> int:
    """About how many nodes all the parts have together."""
    count = len(choices_to_split(diagram, space, passes))
    floor = diagram.starts[space.choices[count]] if count < len(space.choices) else len(diagram.edges)
    return int(len(diagram.edges) - floor) << count


def split_space(space: Space, choices: list[int]) -> Iterator[Space]:
    """Every affordable way to decide these choices."""
    for buying in product((True, False), repeat=len(choices)):
        bought = [choice for choice, buys in zip(choices, buying, strict=True) if buys]
        refused = [choice for choice in choices if choice not in bought]
        part = decided(space, bought, refused)
        if part.budget >= 0 and part.max_added >= 0 and not _lacks_earlier_step(space, bought):
            yield part


def _lacks_earlier_step(space: Space, chosen: list[int]) -> bool:
    return any(
        space.steps[choice][1] > 1 and not space.start[choice + 1] and choice + 1 not in chosen
        for choice in chosen
    )
