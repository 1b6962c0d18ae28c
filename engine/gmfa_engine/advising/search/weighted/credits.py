"""The bound on weighted sets.

Split each set's weight in any way among the choices that it lacks, as credits. A purchase then gains at most the
credits of what it buys, so a fractional knapsack on the credits bounds it. The split that evens out credit for
size gives the least such bound, that of the linear relaxation. Sweeps approach it set by set, as Greedy++ (Boob et
al., 2020) does for dense subgraphs, and unlike a minimum cut they can start from any split and stop at any.
"""

from typing import Any

import numpy as np

from gmfa_engine.advising.search.weighted.problem import Problem
from gmfa_engine.advising.search.weighted.stack import OPEN, Stack
from gmfa_engine.compiling.jit import inlined

# The size of a free choice, where all that fits has size 1.
_SPECK = 1e-14
# Far more than rounding and the specks can take from a bound, as a part of it.
MARGIN = 1e-9


@inlined
def measure(problem: Problem, stack: Stack, frame: Any) -> None:
    """Whatever fits both the money and the additions that are left has a size of at most 1, at any blend."""
    by_price = (1 - frame.blend) / max(frame.budget - frame.spent, 1)
    by_count = frame.blend / max(problem.max_added - frame.added, 1)
    for choice in stack.order[: frame.open]:
        stack.sizes[choice] = by_price * problem.prices[choice] + by_count * problem.counted[choice] + _SPECK


@inlined
def _split_pair(problem: Problem, stack: Stack, weight: float, place: Any, other_place: Any) -> None:
    choice, other = problem.lacks[place], problem.lacks[other_place]
    rest, other_rest = (
        stack.totals[choice] - stack.credits[place],
        stack.totals[other] - stack.credits[other_place],
    )
    size, other_size = stack.sizes[choice], stack.sizes[other]
    credit = min(max(((other_rest + weight) * size - rest * other_size) / (size + other_size), 0.0), weight)
    stack.credits[place], stack.credits[other_place] = credit, weight - credit
    stack.totals[choice], stack.totals[other] = rest + credit, other_rest + weight - credit


@inlined
def _split(problem: Problem, stack: Stack, weight: float, count: int) -> None:
    """Pour the weight over places[:count] like water: the choices with the least credit for size get it."""
    total, size = weight, 0.0
    for place in stack.places[:count]:
        choice = problem.lacks[place]
        stack.totals[choice] -= stack.credits[place]
        stack.credits[place] = 0.0
        total, size = total + stack.totals[choice], size + stack.sizes[choice]
    level, before = 0.0, 0
    while count != before:
        level, before, count, total, size = total / size, count, 0, weight, 0.0
        for place in stack.places[:before]:
            choice = problem.lacks[place]
            if stack.totals[choice] <= level * stack.sizes[choice]:
                stack.places[np.uint64(count)] = place
                count, total, size = count + 1, total + stack.totals[choice], size + stack.sizes[choice]
        if count == 0:
            count = before = 1  # rounding hid a tiny weight
    # The last takes what is left, so that rounding loses nothing.
    for index in range(count):
        place = stack.places[index]
        choice = problem.lacks[place]
        credit = min(max(level * stack.sizes[choice] - stack.totals[choice], 0.0), weight)
        stack.credits[place] = credit = weight if index == count - 1 else credit
        stack.totals[choice] += credit
        weight -= credit


@inlined
def sweep(problem: Problem, stack: Stack, frame: Any) -> None:
    """Split each live set's weight anew."""
    for live in stack.live[: frame.live]:
        first, end, weight = (
            problem.starts[live],
            problem.starts[live + np.uint32(1)],
            float(problem.weights[live]),
        )
        if end - first == 2:
            _split_pair(problem, stack, weight, first, first + np.uint32(1))
            continue
        count = 0
        for place in range(first, end):
            stack.places[np.uint64(count)] = place
            count += stack.verdicts[problem.lacks[place]] == OPEN
        if count == 2:
            _split_pair(problem, stack, weight, stack.places[0], stack.places[1])
        else:
            _split(problem, stack, weight, count)
        stack.cursor[0].work += 2 * np.int64(end - first)
    stack.cursor[0].work += 2 * frame.live


@inlined
def _sort(stack: Stack, frame: Any) -> None:
    """The most credit for size first. Shell's sort, as the order is mostly right already."""
    order, rates, gap = stack.order, stack.rates, frame.open // 8 + 1
    for choice in order[: frame.open]:
        rates[choice] = stack.totals[choice] / stack.sizes[choice]
    while gap:
        for index in range(gap, frame.open):
            choice, at = order[index], index
            while at >= gap and rates[order[at - gap]] < rates[choice]:
                order[at], at = order[at - gap], at - gap
            order[at] = choice
        gap = (gap + 1) // 3
        stack.cursor[0].work += 2 * frame.open


@inlined
def pack(problem: Problem, stack: Stack, frame: Any) -> float:
    """Fill the fractional knapsack. Returns how much more of the additions left it takes than of the money."""
    _sort(stack, frame)
    room, spent, added = 1.0, 0.0, 0.0
    frame.packed, frame.rate = 0.0, 0.0
    for choice in stack.order[: frame.open]:
        part = min(room / stack.sizes[choice], 1.0)
        frame.packed += part * stack.totals[choice]
        spent, added = spent + part * problem.prices[choice], added + part * problem.counted[choice]
        room -= stack.sizes[choice]
        if room <= 0:
            frame.rate = stack.rates[choice]
            break
    return float(added / max(problem.max_added - frame.added, 1) - spent / max(frame.budget - frame.spent, 1))
