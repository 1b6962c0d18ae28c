"""The tree walk over weighted sets: depth first, under the bound of the credits."""

from typing import Any

import numpy as np

from gmfa_core.limits import MAX_COUNT
from gmfa_engine.advising.search.weighted import credits, planes, supply
from gmfa_engine.advising.search.weighted.problem import Problem
from gmfa_engine.advising.search.weighted.stack import BOUGHT, NONE, OPEN, REFUSED, Stack
from gmfa_engine.compiling.arrays import Bytes, Words
from gmfa_engine.compiling.jit import inlined, kernel

PAUSED, FINISHED, CANDIDATE = range(3)
# The stages of a frame. It waits in REFUSE while the child that buys is walked.
GATHER, SWEEP, BUY, REFUSE, DONE = range(5)

# Sweeps go on while each closes this much of the gap to the goal. The root's serve the whole tree.
_WORTH_A_SWEEP, _WORTH_A_SWEEP_AT_ROOT = 0.1, 0.002
_MAX_SWEEPS = 100


def plant(problem: Problem, stack: Stack, budget: int, offering: Words) -> None:
    """Start at the root. The credits stay as the last walk left them."""
    stack.frames[0] = (
        *(GATHER, len(stack.order), len(stack.live), problem.base, 0, 0, budget),
        *(MAX_COUNT, 1, 0, 0, 0.5, 0.0, 0.0),
    )
    stack.verdicts[:], stack.own[0], stack.offering[0], stack.cursor["depth"] = OPEN, 0, offering, 0


@inlined
def _decide(problem: Problem, stack: Stack, choice: Any, verdict: int) -> None:
    """A step that is bought brings the earlier ones, and one that is refused takes the later ones with it."""
    while stack.verdicts[choice] == OPEN:
        stack.verdicts[choice] = verdict
        if verdict == BOUGHT and problem.needs_next[choice]:
            choice += 1
        elif verdict == REFUSED and choice and problem.needs_next[choice - 1]:
            choice -= 1


@inlined
def _pay(problem: Problem, columns: Words, stack: Stack, frame: Any, depth: int) -> None:
    """Book what was just bought, and refuse what no longer fits."""
    for choice in stack.order[: frame.open]:
        if stack.verdicts[choice] == BOUGHT:
            frame.spent += problem.prices[choice]
            frame.added += problem.counted[choice]
            frame.settled += stack.own[depth, choice]
            for word in range(columns.shape[1]):
                stack.offering[depth, word] &= columns[choice, word]
    for choice in stack.order[: frame.open]:
        stack.totals[choice], stack.useful[choice] = 0.0, False
        if (
            frame.spent + problem.prices[choice] > frame.budget
            or frame.added + problem.counted[choice] > problem.max_added
        ):
            _decide(problem, stack, np.int64(choice), REFUSED)


@inlined
def _keep_open(stack: Stack, frame: Any) -> None:
    kept = 0
    for index in range(frame.open):
        choice = stack.order[index]
        if stack.verdicts[choice] == OPEN:
            stack.order[index], stack.order[kept] = stack.order[kept], choice
            kept += 1
    frame.open = kept


@inlined
def _keep_live(problem: Problem, stack: Stack, frame: Any, depth: int) -> None:
    """Drop the sets that are out of reach, and book those that lack one choice or none."""
    kept, money, additions = np.uint64(0), frame.budget - frame.spent, problem.max_added - frame.added
    for index in range(np.uint64(frame.live)):
        live = stack.live[index]
        places = range(problem.starts[live], problem.starts[live + np.uint32(1)])
        lacked, cost, added, refused, last = 0, 0, 0, False, np.uint32(0)
        for place in places:
            choice = problem.lacks[place]
            is_open = stack.verdicts[choice] == OPEN
            refused |= stack.verdicts[choice] == REFUSED
            lacked, last = lacked + is_open, choice if is_open else last
            cost, added = cost + is_open * problem.prices[choice], added + is_open * problem.counted[choice]
        if refused or cost > money or added > additions:
            continue
        if lacked == 0:
            frame.settled += problem.weights[live]
        elif lacked == 1:
            stack.own[depth, last] += problem.weights[live]
        else:
            stack.live[index], stack.live[kept] = stack.live[kept], live
            kept += np.uint64(1)
            for place in places:
                stack.totals[problem.lacks[place]] += stack.credits[place]
                stack.useful[problem.lacks[place]] = True
    stack.cursor[0].work += 3 * frame.live + 4 * frame.open
    frame.live = np.int64(kept)


@inlined
def _bought_in_vain(problem: Problem, stack: Stack) -> bool:
    """Whether something was bought although every set that lacked it also lacks something refused."""
    for choice in range(len(stack.verdicts)):
        in_vain = stack.verdicts[choice] == BOUGHT
        for holder in problem.holders[problem.holder_starts[choice] : problem.holder_starts[choice + 1]]:
            if not in_vain:
                break
            in_vain = False
            for place in range(problem.starts[holder], problem.starts[holder + np.uint32(1)]):
                in_vain |= stack.verdicts[problem.lacks[place]] == REFUSED
        if in_vain:
            return True
    return False


@inlined
def _gather(problem: Problem, columns: Words, stack: Stack, frame: Any, depth: int) -> bool:
    """Bring the frame up to date with the verdicts. False if they are too dear."""
    _pay(problem, columns, stack, frame, depth)
    if frame.spent > frame.budget or frame.added > problem.max_added:
        return False
    _keep_open(stack, frame)
    _keep_live(problem, stack, frame, depth)
    supply.bound_supply(problem, columns, stack, frame, depth)
    countable = 0
    for choice in stack.order[: frame.open]:
        stack.totals[choice] += stack.own[depth, choice]
        leads_on = choice > 0 and problem.needs_next[choice - 1] and stack.verdicts[choice - 1] == OPEN
        if stack.useful[choice] or stack.own[depth, choice] or leads_on:
            countable += problem.counted[choice]
        else:
            stack.verdicts[choice] = REFUSED
    _keep_open(stack, frame)
    frame.sweeps = 0
    if frame.added + countable <= problem.max_added:
        frame.blend = 0.0
    return True


@inlined
def _needed(stack: Stack, frame: Any) -> tuple[int, int]:
    """The weight that a set beneath this frame needs to count, and the weight that it needs at any cost."""
    goal = stack.goal[0]
    aim = goal.aim * frame.supply // goal.denominator
    beat = max(goal.numerator * frame.supply // goal.denominator + 1, aim)
    tie = max(-(-goal.numerator * frame.supply // goal.denominator), aim)
    return tie if frame.spent < goal.cost else beat, beat


@inlined
def _way_out(listed: Bytes, stack: Stack, frame: Any) -> tuple[bool, Any]:
    """Whether all that is bought lies within a listed set, and then the best open choice outside it, or NONE."""
    for members in listed:
        within = True
        for choice in range(len(members)):
            within &= members[choice] == 1 or stack.verdicts[choice] != BOUGHT
        if within:
            for choice in stack.order[: frame.open]:
                if not members[choice]:
                    return True, np.int64(choice)
            return True, NONE
    return False, NONE


@inlined
def _decide_by_credit(problem: Problem, stack: Stack, frame: Any, slack: float) -> bool:
    """Decide each choice whose other verdict would take more than the slack off the bound. Was there any?"""
    decided = False
    for choice in stack.order[: frame.open]:
        surplus = stack.totals[choice] - frame.rate * stack.sizes[choice]
        if abs(surplus) > slack:
            _decide(problem, stack, np.int64(choice), BOUGHT if surplus > 0 else REFUSED)
            decided = True
    return decided


@inlined
def _decide_by_planes(problem: Problem, stack: Stack, frame: Any, depth: int, needed: int) -> bool:
    """The same by upper planes. Where they bound better than credits, the highest is the frame's choice."""
    frame.choice, most = NONE, planes.room(problem, stack, frame)
    if not most:
        return False
    total, decided = planes.bound(problem, stack, frame, depth, most) * (1 + credits.MARGIN), False
    frame.bound = min(frame.bound, frame.settled + int(min(total, 2e18)))
    for choice in stack.order[: frame.open]:
        if total - max(stack.highest[most - 1] - stack.planes[choice], 0.0) < needed - frame.settled:
            _decide(problem, stack, np.int64(choice), REFUSED)
            decided = True
        elif total < frame.packed and stack.planes[choice] == stack.highest[0]:
            frame.choice = choice
    return decided


@inlined
def _most_in_doubt(stack: Stack, frame: Any) -> Any:
    """The choice with much credit that is nearest to the edge of the knapsack."""
    chosen, most = NONE, -np.inf
    for choice in stack.order[: frame.open]:
        doubt = stack.totals[choice] - 4 * abs(stack.totals[choice] - frame.rate * stack.sizes[choice])
        if doubt > most:
            chosen, most = np.int64(choice), doubt
    return chosen


@inlined
def _weigh(problem: Problem, columns: Words, listed: Bytes, stack: Stack, frame: Any, depth: int) -> int:
    """Make one sweep, and return the frame's next stage."""
    before = frame.packed if frame.sweeps else np.inf
    credits.measure(problem, stack, frame)
    credits.sweep(problem, stack, frame)
    leaning = credits.pack(problem, stack, frame)
    frame.sweeps += 1
    packed = frame.packed * (1 + credits.MARGIN)
    frame.bound = min(frame.bound, frame.settled + int(min(packed, 2e18)))
    needed, beat = _needed(stack, frame)
    if frame.bound < needed:
        return DONE
    if frame.bound < beat and frame.budget >= stack.goal[0].cost:
        frame.budget = stack.goal[0].cost - 1
        return GATHER
    slack = packed - (needed - frame.settled)
    blending = frame.blend > 0 and frame.sweeps < (4 if depth else 16)
    if blending:
        step = (0.05 if depth else 0.5) / frame.sweeps
        frame.blend = min(max(frame.blend + (step if leaning > 0 else -step), 1e-6), 1 - 1e-6)
    worth = _WORTH_A_SWEEP if depth else _WORTH_A_SWEEP_AT_ROOT
    if blending or (frame.live and frame.sweeps < _MAX_SWEEPS and before - frame.packed > worth * slack):
        return SWEEP
    if _decide_by_credit(problem, stack, frame, slack) or _decide_by_planes(
        problem, stack, frame, depth, needed
    ):
        return GATHER
    trapped, way_out = _way_out(listed, stack, frame)
    if trapped:
        frame.choice = way_out
        return DONE if way_out == NONE else BUY
    if frame.choice == NONE:
        frame.choice = supply.choice_against_supply(columns, stack, frame, depth)
    if frame.choice == NONE:
        frame.choice = _most_in_doubt(stack, frame)
    return BUY


@inlined
def _descend(problem: Problem, stack: Stack, depth: int, verdict: int) -> None:
    frame = stack.frames[depth]
    stack.frames[depth + 1] = frame
    stack.frames[depth + 1].stage = GATHER
    for choice in stack.order[: frame.open]:
        stack.verdicts[choice], stack.own[depth + 1, choice] = OPEN, stack.own[depth, choice]
    for word in range(stack.offering.shape[1]):
        stack.offering[depth + 1, word] = stack.offering[depth, word]
    _decide(problem, stack, frame.choice, verdict)
    stack.cursor[0].depth += 1


@kernel
def walk(problem: Problem, columns: Words, listed: Bytes, stack: Stack, work: int) -> tuple[int, int]:
    """Go on for about `work`. Returns why it stopped, and the tree nodes that it visited.

    A CANDIDATE is the choices that are BOUGHT in `stack.verdicts`, for the caller to judge. No candidate lies within
    a row of `listed`. `columns` has the listings that offer each choice.
    """
    cursor, visited = stack.cursor[0], 0
    cursor.work = 0
    while cursor.depth >= 0:
        depth, frame = cursor.depth, stack.frames[cursor.depth]
        if cursor.work >= work:
            return PAUSED, visited
        cursor.work += 16 + len(listed) * len(stack.order) // 8
        if frame.stage == DONE or frame.bound < _needed(stack, frame)[0]:
            cursor.depth -= 1
        elif frame.stage == GATHER:
            hopeful = _gather(problem, columns, stack, frame, depth) and not (
                len(listed) and not columns.shape[1] and _bought_in_vain(problem, stack)
            )
            frame.stage = SWEEP if hopeful and frame.open else DONE
            at_leaf = hopeful and not frame.open and frame.settled >= _needed(stack, frame)[0]
            if at_leaf and not _way_out(listed, stack, frame)[0]:
                return CANDIDATE, visited
        elif frame.stage == SWEEP:
            frame.stage = _weigh(problem, columns, listed, stack, frame, depth)
        else:
            _descend(problem, stack, depth, BOUGHT if frame.stage == BUY else REFUSED)
            frame.stage += 1
            visited += 1
    return FINISHED, visited
