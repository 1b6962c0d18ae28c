"""Mines at the given tau, or chooses one, and refuses a market that is past the limits."""

import time
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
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
# From this many nodes a diagram grows by about the same factor, or a rising one, with each step down in tau.
_STEADY_FROM = 100_000
_SURELY_TOO_MANY = 1.3 * DEFAULT_TAU_NODES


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


class _TooLargeError(Exception):
    """The market is past a limit at one tau, and may not be at a higher one."""


def mine_at_tau(
    rows: Rows,
    supports: list[list[int]],
    listings: int,
    tau: Decimal | None,
    progress: Callable[[float], None],
    near: Decimal | None = None,
) -> Mined:
    """`supports` holds each attribute's supports by level, commonest attribute first.

    With no `tau`, one is chosen; `near` is one that suited similar listings.
    """
    deadline = time.monotonic() + limits.MAX_MINING_SECONDS
    max_nodes = limits.MAX_DIAGRAM_NODES if tau else DEFAULT_TAU_NODES
    attempt = partial(_mine, rows, supports, listings, max_nodes, deadline, progress)
    try:
        return attempt(tau) if tau else _lowest_that_fits(attempt, near or _DEFAULT_TAUS[0])
    except _TooLargeError as fault:
        raise LimitError(f"{fault}. Raise tau, or leave it out to have one chosen.", "tau") from None


def _lowest_that_fits(attempt: Callable[[Decimal], Mined], near: Decimal) -> Mined:
    """A tau that is too low costs as much to try as the largest diagram, and a high one next to nothing. So unless
    the paper's tau is likely to fit, go down from the top, and stop when the growth shows that the next will not.
    """
    lowest, *higher = _DEFAULT_TAUS
    if near == lowest:
        with suppress(_TooLargeError):
            return attempt(lowest)
    fitting, growth = attempt(higher.pop()), 1.0
    for tau in reversed(higher if near == lowest else [lowest, *higher]):
        nodes = len(fitting.diagram.edges)
        if nodes * growth > _SURELY_TOO_MANY and nodes > _STEADY_FROM:
            break
        try:
            fitting = attempt(tau)
        except _TooLargeError:
            break
        growth = len(fitting.diagram.edges) / nodes
    return fitting


def _mine(
    rows: Rows,
    supports: list[list[int]],
    listings: int,
    max_nodes: int,
    deadline: float,
    progress: Callable[[float], None],
    tau: Decimal,
) -> Mined:
    min_support = min_support_at(tau, listings)
    variable_steps, continues = _variables(supports, min_support)
    if len(variable_steps) > (most := limits.MAX_FREQUENT_ATTRIBUTES):
        raise _TooLargeError(
            f"at {tau} {len(variable_steps):,} attributes are frequent, past the limit of {most}"
        )
    bitsets = rows.bitsets[np.searchsorted(rows.bitset_steps, variable_steps)]
    columns = prepare_columns(bitsets, np.array(continues, np.uint8), min_support)
    try:
        diagram = mine(columns, max_nodes, deadline, progress)
    except TooManyNodesError:
        raise _TooLargeError(
            f"at {tau} the frequent sets need more than the limit of {max_nodes:,} diagram nodes"
        ) from None
    except OutOfTimeError:
        raise LimitError(
            f"at {tau} mining takes more than the limit of {limits.MAX_MINING_SECONDS} s. "
            "Raise tau, or leave it out to have one chosen.",
            "tau",
        ) from None
    if (frequent_sets := count_sets(diagram)) is None:
        raise LimitError(
            f"at {tau} the market has more than 2^63 - 1 frequent sets, because as few as {min_support:,} of "
            f"its {listings:,} listings make a set frequent and they share so many attributes. Raise tau, "
            "build from more listings, or leave out attributes that nearly all listings have.",
            "tau",
        )
    return Mined(tau, min_support, diagram, np.array(variable_steps, np.uint32), frequent_sets)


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
