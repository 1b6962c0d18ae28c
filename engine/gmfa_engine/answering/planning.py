"""Checks a question's settings, and picks the search and the plan that answer it."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from math import isnan
from numbers import Integral, Real
from typing import Any

from gmfa_core import limits
from gmfa_core.errors import InvalidInputError
from gmfa_core.header import MarketInfo
from gmfa_core.text import quoted
from gmfa_engine.answering import plans
from gmfa_engine.asking.offer import Offer
from gmfa_engine.gains.diagram_gain import DiagramGain
from gmfa_engine.gains.objective import Objective
from gmfa_engine.questions import AnyQuestion, Cheapest, Evaluate, Frontier, Suggest
from gmfa_engine.search.bounded import BoundedSearch
from gmfa_engine.search.g_gmfa import GeneralSearch
from gmfa_engine.search.goals import Solver
from gmfa_engine.search.level_wise import BaselineSearch, ImprovedSearch
from gmfa_engine.slices import Sliced

_PAPER_SEARCHES: dict[str, Callable[[Objective, int], Solver]] = {
    "g-gmfa": GeneralSearch,
    "i-gmfa": ImprovedSearch,
    "b-gmfa": BaselineSearch,
}


def check_settings(question: AnyQuestion) -> None:
    if question.time_limit is not None and not (_is_number(question.time_limit) and question.time_limit > 0):
        raise InvalidInputError(
            f"{quoted(question.time_limit)} is no time. Give seconds above 0.", "time_limit"
        )
    _check_whole(question.memory_limit, 1, limits.MAX_COUNT, "memory_limit")
    if isinstance(question, Evaluate):
        return
    if question.algorithm not in ("bounded", *_PAPER_SEARCHES):
        raise InvalidInputError(
            f"{quoted(question.algorithm)} is unknown. Choose bounded, g-gmfa, i-gmfa or b-gmfa.", "algorithm"
        )
    if question.max_additions is not None:
        _check_whole(question.max_additions, 0, limits.MAX_COUNT, "max_additions")
    if isinstance(question, Suggest):
        _check_whole(question.alternatives, 0, limits.MAX_ALTERNATIVES, "alternatives")
    elif isinstance(question, Cheapest):
        _check_target(question)
    elif question.max_points is not None:
        _check_whole(question.max_points, 2, limits.MAX_FRONTIER_POINTS, "max_points")


def make_plan(
    info: MarketInfo, offer: Offer, question: AnyQuestion, objective: Objective
) -> Sliced[tuple[plans.Plan, str]]:
    """The plan, and the name of the algorithm that it runs."""
    space, algorithm = objective.space, "bounded" if isinstance(question, Evaluate) else question.algorithm
    solver: Solver
    if algorithm == "bounded" and isinstance(objective, DiagramGain):
        solver = BoundedSearch(objective, question.memory_limit)
    else:
        # The bounded search needs a diagram; G-GMFA takes any monotone gain.
        algorithm = algorithm.replace("bounded", "g-gmfa")
        solver = _PAPER_SEARCHES[algorithm](objective, question.memory_limit)
    start_gain = yield from objective.value(space.start)
    setting = plans.Setting(
        solver, start_gain, (yield from objective.upper_bound()) if space.choices else start_gain
    )
    if isinstance(question, Suggest):
        return plans.BestSet(setting, question.alternatives), algorithm
    if isinstance(question, Frontier):
        spaces = (question.max_points or 1) - 1
        # Past the cost of all that is on offer, a budget buys nothing new.
        span = min(offer.budget, sum(offer.affordable.values()))
        return plans.Curve(
            setting, [span * index // spaces // space.unit for index in range(spaces)]
        ), algorithm
    if isinstance(question, Evaluate):
        return plans.GivenSet(setting), ""
    if question.target_share is None:
        return plans.CheapestSet(setting, Fraction(str(question.target_gain)), "target_gain"), algorithm
    share, sets = question.target_share, info.frequent_sets
    # The least count whose share, as an answer would show it, is the target or more.
    least = -(-Fraction(str(share)) * sets // 1)
    return plans.CheapestSet(
        setting, Fraction(least - ((least - 1) / sets >= share)), "target_share"
    ), algorithm


def _is_number(value: Any) -> bool:
    if type(value) is float:
        return not isnan(value)
    return (
        isinstance(value, Real | Decimal)
        and not isinstance(value, bool)
        and str(value).lower() not in ("nan", "snan")
    )


def _check_whole(value: Any, least: int, most: int, field: str) -> None:
    if not ((type(value) is int or isinstance(value, Integral)) and least <= int(value) <= most):
        allowed = f"from {least} to {most:,}" if most < limits.MAX_COUNT else f"of {least} or more"
        raise InvalidInputError(f"{quoted(value)} is out of range. Give a whole number {allowed}.", field)


def _check_target(question: Cheapest) -> None:
    gain, share = question.target_gain, question.target_share
    if (gain is None) == (share is None):
        raise InvalidInputError("give exactly one of target_gain and target_share.", "target_gain")
    if gain is not None and not (_is_number(gain) and abs(gain) < 1e308):
        raise InvalidInputError(f"{quoted(gain)} is no gain. Give a finite number.", "target_gain")
    if share is not None and not (_is_number(share) and 0 <= share <= 1):
        raise InvalidInputError(
            f"{quoted(share)} is no share. Give a number from 0 to 1: 0.25 for 25%.", "target_share"
        )
    if share is not None and question.gain != "fbc":
        raise InvalidInputError(
            "a share is of the frequent sets, so it needs the gain fbc. Use target_gain.", "target_share"
        )
