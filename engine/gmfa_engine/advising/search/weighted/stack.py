"""The state of a walk over weighted sets."""

from typing import Any, NamedTuple

import numpy as np

from gmfa_engine.advising.search.weighted.problem import Problem
from gmfa_engine.compiling.arrays import Bytes, Floats, Ints, Nodes, Records, Words
from gmfa_engine.compiling.scratch import scratch

REFUSED, BOUGHT, OPEN = range(3)
# The most choices left to buy for which upper planes are tried.
FEW = 12
# In the place of a choice.
NONE: Any = np.int64(-1)

FRAME = np.dtype(
    [
        ("stage", np.int64),
        ("open", np.int64),  # its open choices are order[:open]
        ("live", np.int64),  # the sets that still lack two or more of them are live[:live]
        ("settled", np.int64),  # the weight of the sets that lack nothing
        ("spent", np.int64),
        ("added", np.int64),
        ("budget", np.int64),
        ("bound", np.int64),  # no set beneath weighs more
        ("supply", np.int64),  # or has less supply
        ("choice", np.int64),  # the choice that it branches on
        ("sweeps", np.int64),
        ("blend", np.float64),  # the part of a choice's size that is its count and not its price
        ("packed", np.float64),  # the most credit that fits
        ("rate", np.float64),  # the credit for its size of the first choice that does not fit
    ],
    align=True,
)
# A set counts if weight / supply passes numerator / denominator, or equals it for less than `cost`. Subtrees that
# cannot reach aim / denominator are left out.
GOAL = np.dtype([(name, np.int64) for name in ("numerator", "denominator", "cost", "aim")])
CURSOR = np.dtype([("depth", np.int64), ("work", np.int64)])


class Stack(NamedTuple):
    """A frame reorders only its parent's part of `order` and `live`, so going back up undoes nothing.

    `own[depth, c]` is the weight of the sets that lack c alone. `credits` lies beside `Problem.lacks`, and
    `totals[c]` is all that is credited to c. `offering[depth]` marks the listings that offer all that is bought.
    """

    cursor: Records
    goal: Records
    frames: Records
    verdicts: Bytes
    useful: Bytes
    order: Nodes
    live: Nodes
    own: Ints
    credits: Floats
    totals: Floats
    sizes: Floats
    rates: Floats
    places: Nodes
    planes: Floats
    pairs: Floats
    highest: Floats
    offering: Words


def new_stack(problem: Problem, words: int) -> Stack:
    choices = len(problem.prices)
    return Stack(
        cursor=np.zeros(1, CURSOR),
        goal=np.zeros(1, GOAL),
        frames=np.zeros(choices + 2, FRAME),
        verdicts=np.empty(choices, np.uint8),
        useful=np.empty(choices, np.uint8),
        order=np.arange(choices, dtype=np.uint32),
        live=np.arange(len(problem.weights), dtype=np.uint32),
        own=scratch((choices + 2) * choices, np.int64).reshape(choices + 2, choices),
        credits=np.zeros(len(problem.lacks)),
        totals=np.empty(choices),
        sizes=np.empty(choices),
        rates=np.empty(choices),
        places=np.empty(choices, np.uint32),
        planes=np.empty(choices),
        pairs=np.zeros(choices),
        highest=np.empty(FEW),
        # The last two rows are for working in.
        offering=np.empty((choices + 4, words), np.uint64),
    )
