"""Mines at the given tau, or chooses one, and refuses a market that is past the limits."""

import time
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from itertools import takewhile
from math import ceil
from typing import NamedTuple

import numpy as np

from gmfa_core import limits
from gmfa_core.errors import LimitError
from gmfa_engine.building.mining.columns import prepare_columns
from gmfa_engine.building.mining.miner import OutOfTimeError, TooManyNodesError, count_sets, mine
from gmfa_engine.compiling.arrays import Nodes
from gmfa_engine.diagrams.diagram import Diagram
from gmfa_engine.store.rows import Rows

# Up to this size a diagram answers in milliseconds.
DEFAULT_TAU_NODES = 500_000
# The paper's 0.1, then each multiple of 0.05.
_DEFAULT_TAUS = [Decimal(hundredths) / 100 for hundredths in range(10, 101, 5)]


class Mined(NamedTuple):
    tau: Decimal
    min_support: int
    diagram: Diagram
    variable_steps: Nodes
    frequent_sets: int


def min_support_at(tau: Decimal, listings: int) -> int:
    """ceil(tau x n), exactly."""
    return 1 if tau.adjusted() < -20 else ceil(Fraction(tau) * listings)


def lowest_min_support(tau: Decimal | None, listings: int) -> int:
    return min_support_at(tau or _DEFAULT_TAUS[0], listings)


def mine_at_tau(
    rows: Rows,
    supports: list[list[int]],
    listings: int,
    tau: Decimal | None,
    progress: Callable[[float], None],
) -> Mined:
    """`supports` holds each attribute's supports by level, commonest attribute first."""
    deadline = time.monotonic() + limits.MAX_MINING_SECONDS
    max_nodes = limits.MAX_DIAGRAM_NODES if tau else DEFAULT_TAU_NODES
    for trial in [tau] if tau else _DEFAULT_TAUS:
        min_support = min_support_at(trial, listings)
        variable_steps, continues = _variables(supports, min_support)
        if len(variable_steps) > limits.MAX_FREQUENT_ATTRIBUTES:
            most = limits.MAX_FREQUENT_ATTRIBUTES
            fault = f"{len(variable_steps):,} attributes are frequent, past the limit of {most}"
            continue
        bitsets = rows.bitsets[np.searchsorted(rows.bitset_steps, variable_steps)]
        columns = prepare_columns(bitsets, np.array(continues, np.uint8), min_support)
        try:
            diagram = mine(columns, max_nodes, deadline, progress)
        except TooManyNodesError:
            fault = f"the frequent sets need more than the limit of {max_nodes:,} diagram nodes"
            continue
        except OutOfTimeError:
            fault = f"mining takes more than the limit of {limits.MAX_MINING_SECONDS} s"
            break
        if (frequent_sets := count_sets(diagram)) is None:
            raise LimitError(
                f"at {trial} the market has more than 2^63 - 1 frequent sets, because as few as {min_support:,} of "
                f"its {listings:,} listings make a set frequent and they share so many attributes. Raise tau, "
                "build from more listings, or leave out attributes that nearly all listings have.",
                "tau",
            )
        return Mined(trial, min_support, diagram, np.array(variable_steps, np.uint32), frequent_sets)
    raise LimitError(f"at {trial} {fault}. Raise tau, or leave it out to have one chosen.", "tau")


def _variables(supports: list[list[int]], min_support: int) -> tuple[list[int], list[bool]]:
    """The frequent steps, bottom up: the rarest attribute on top, and a step above the one that follows it."""
    variable_steps: list[int] = []
    continues: list[bool] = []
    first_step = 0
    for by_level in takewhile(lambda by_level: by_level[0] >= min_support, supports):
        for offset in reversed(range(sum(support >= min_support for support in by_level))):
            variable_steps.append(first_step + offset)
            continues.append(offset > 0)
        first_step += len(by_level)
    return variable_steps, continues
