"""Sets of steps as the market file holds them: the logged queries, the learned gain and the stored gain."""

from collections import Counter
from collections.abc import Collection
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmfa_core.learned import LearnedGain
from gmfa_engine.building.listings import Listings
from gmfa_engine.building.writing.population import Attribute

Arrays = dict[str, NDArray[Any]]


def query_arrays(queries: Listings, attributes: list[Attribute]) -> Arrays:
    counts = Counter(_steps_by_row(queries, attributes))
    return _set_arrays("query", counts) | {"query_counts": np.array(list(counts.values()), np.int64)}


def stored_arrays(stored: Listings, attributes: list[Attribute]) -> Arrays:
    sets = _steps_by_row(stored, attributes)
    return _set_arrays("stored", sets) | {"stored_weights": np.array(stored.scores, np.float64)}


def learned_arrays(learned: LearnedGain, attributes: list[Attribute]) -> Arrays:
    first_step = {attribute.name: attribute.first_step for attribute in attributes}
    weights = {
        range(first_step[each.attribute], first_step[each.attribute] + each.level): each.weight
        for each in learned.weights
        if each.weight
    }
    return _set_arrays("learned", weights) | {"learned_weights": np.array([*weights.values()], np.float64)}


def _steps_by_row(sets: Listings, attributes: list[Attribute]) -> list[tuple[int, ...]]:
    """A level brings every step up to it."""
    first_step = {attribute.name: attribute.first_step for attribute in attributes}
    named = np.array([first_step[name] for name in sets.names], np.int64)[sets.attributes].tolist()
    by_row = [set(named[start:end]) for start, end in pairwise(sets.row_starts.tolist())]
    for ordinal in sets.ordinals:
        for steps, level in zip(by_row, ordinal.levels.tolist(), strict=True):
            steps.update(range(first_step[ordinal.name], first_step[ordinal.name] + level))
    return [tuple(sorted(steps)) for steps in by_row]


def _set_arrays(name: str, sets: Collection[Collection[int]]) -> Arrays:
    return {
        f"{name}_starts": np.cumsum([0, *map(len, sets)], dtype=np.int64),
        f"{name}_steps": np.array([step for steps in sets for step in steps], np.uint32),
    }
