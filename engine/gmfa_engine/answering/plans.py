"""How each kind of question becomes runs of a search.

A plan keeps its findings up to date as it goes, so that it can be stopped anywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from gmfa_core import limits
from gmfa_core.errors import InfeasibleError, LimitError
from gmfa_engine.compiling.arrays import Bytes
from gmfa_engine.gains.objective import Value
from gmfa_engine.search.goals import Goals, Solver, new_goals
from gmfa_engine.slices import Sliced


@dataclass(slots=True)
class Found:
    """The best set known for a budget. Money is in the space's units."""

    marks: Bytes
    gain: Value
    cost: int
    budget: int
    bound: Value
    proven: bool


class Setting(NamedTuple):
    """The search, the gain before any choice, and a gain that no set passes."""

    solver: Solver
    start_gain: Value
    ceiling: Value


class Plan:
    """Finds the best set within the whole budget, which is where every question starts."""

    def __init__(self, setting: Setting) -> None:
        self.solver, self.start_gain, self.ceiling = setting
        self.space = self.solver.space
        self.runners_up: list[Found] = []
        self._goals: Goals | None = None
        self._best: Found | None = None

    def run(self) -> Sliced[None]:
        (self._best,) = yield from self.solve([self.space.budget])
        self.ceiling = self._best.gain

    def results(self) -> list[Found]:
        return [self.best()]

    def best(self) -> Found:
        return self._best or (self.unfinished() or [self._nothing_added(self.space.budget)])[0]

    def solve(self, budgets: Sequence[int], listed: Sequence[Bytes] = ()) -> Sliced[list[Found]]:
        goals = self._goals = new_goals(budgets, self.space.start, self.start_gain, self.ceiling)
        yield from self.solver.solve(goals, listed)
        self._goals = None
        return _findings(goals, proven=True)

    def unfinished(self) -> list[Found]:
        """What the run in hand has found so far."""
        if self._goals is None:
            return []
        self.solver.tighten()
        return _findings(self._goals, proven=False)

    def _nothing_added(self, budget: int) -> Found:
        return Found(self.space.start, self.start_gain, 0, budget, self.ceiling, False)


class BestSet(Plan):
    """The answer, then each alternative as the best set that lies within none before it."""

    def __init__(self, setting: Setting, alternatives: int) -> None:
        super().__init__(setting)
        self.alternatives = alternatives

    def run(self) -> Sliced[None]:
        yield from super().run()
        best = self.best()
        if self.alternatives and not self.solver.objective.strict:
            best.marks = yield from self.solver.objective.trimmed(best.marks)
        while len(self.runners_up) < self.alternatives:
            (found,) = yield from self.solve(
                [self.space.budget], [each.marks for each in (best, *self.runners_up)]
            )
            if found.gain == self.start_gain:
                return
            self.runners_up.append(found)
            self.ceiling = found.gain


class Curve(Plan):
    """A set that is best at budget b and costs c is best at all budgets from c to b. So the gaps between such
    stretches are searched, many at once, until none is left."""

    def __init__(self, setting: Setting, grid: Sequence[int]) -> None:
        """A capped curve has a `grid`: its evenly spaced budgets, without the last."""
        super().__init__(setting)
        self.grid = grid
        self._points: dict[int, Found] = {}
        self._capped: list[Found] | None = None

    def run(self) -> Sliced[None]:
        yield from super().run()
        best = self.best()
        self._points[best.cost] = best
        yield from self._search([budget for budget in sorted(set(self.grid)) if budget < best.cost])
        capped = self._rising()
        while budgets := self._budgets_in_gaps():
            # The curve is given whole if it fits the cap.
            yield from self._search(budgets)
            if self.grid and len(self._points) > len(self.grid) + 1:
                self._capped = capped
                return
            if len(self._points) > limits.MAX_FRONTIER_POINTS:
                raise LimitError(
                    f"the curve has over {limits.MAX_FRONTIER_POINTS:,} points. Set a cap.", "max_points"
                )

    def results(self) -> list[Found]:
        if self._capped:
            return self._capped
        known = [*self._rising(), self.best(), *self.unfinished(), self._nothing_added(0)]
        curve: list[Found] = []
        for found in sorted(known, key=lambda found: (found.cost, -found.gain, not found.proven)):
            if not curve or found.gain > curve[-1].gain:
                curve.append(found)
        while self.grid and len(curve) > len(self.grid) + 1:
            del curve[min(range(1, len(curve) - 1), key=lambda at: curve[at + 1].cost - curve[at - 1].cost)]
        return curve

    def _rising(self) -> list[Found]:
        return [self._points[cost] for cost in sorted(self._points)]

    def _search(self, budgets: list[int]) -> Sliced[None]:
        while budgets:
            budgets, batch = budgets[: -self.solver.breadth], budgets[-self.solver.breadth :]
            findings = yield from self.solve(batch)
            for found in findings:
                point = self._points.setdefault(found.cost, found)
                point.budget = max(point.budget, found.budget)
            budgets = [budget for budget in budgets if budget < findings[0].cost]

    def _budgets_in_gaps(self) -> list[int]:
        points = self._rising()
        searched_to = [-1, *(point.budget for point in points)]
        gaps = [
            (low, point.cost - 1)
            for low, point in zip(searched_to, points, strict=False)
            if low < point.cost - 1
        ]
        # To learn that a cap binds takes only a few more points, and the low ones are the quickest to find.
        wanted = min(
            self.solver.breadth, len(self.grid) + 6 - len(points) if self.grid else self.solver.breadth
        )
        each = max(wanted // max(len(gaps), 1), 1)
        return [budget for low, high in gaps for budget in _spread(low, high, each)][:wanted]


class CheapestSet(Plan):
    """Narrows down the least budget whose best set reaches the target."""

    def __init__(self, setting: Setting, target: Fraction, target_field: str) -> None:
        super().__init__(setting)
        self.target, self.target_field = target, target_field
        self.target_shown = int(target) if target.denominator == 1 else float(target)
        self._reaching: Found | None = None
        self._settled = False

    def run(self) -> Sliced[None]:
        yield from super().run()
        best = self.best()
        if not self._reaches(best.gain):
            raise InfeasibleError(
                f"the most that can be reached is a gain of {self.solver.objective.shown(best.gain):,}, and the "
                f"target takes {self.target_shown:,}. Lower it, price more attributes, or raise any budget.",
                self.target_field,
            )
        self._reaching, too_low = best, -1
        while too_low < self._reaching.cost - 1:
            budgets = _spread(too_low, self._reaching.cost - 1, max(self.solver.breadth // 4, 2))
            for found in reversed((yield from self.solve(budgets))):
                if self._reaches(found.gain):
                    self._reaching, self.ceiling = found, found.gain
                else:
                    too_low = max(too_low, found.budget)
        self._settled = True

    def results(self) -> list[Found]:
        found = self._reaching or self.best()
        return [Found(found.marks, found.gain, found.cost, found.budget, found.bound, self._settled)]

    def _reaches(self, gain: Value) -> bool:
        return Fraction(str(self.solver.objective.shown(gain))) >= self.target


class GivenSet(Plan):
    """No search: the forced additions are the set. A slow counter is still the one to count it."""

    def run(self) -> Sliced[None]:
        gain = self.start_gain
        if not self.solver.objective.cheap:
            gain = (yield from self.solver.objective.score(self.space.start[None]))[0].item()
        self._best = Found(self.space.start, gain, 0, 0, gain, True)


def _spread(low: int, high: int, count: int) -> list[int]:
    """At most `count` budgets, evenly spaced above `low` and ending on `high`."""
    return sorted({high - (high - low) * index // count for index in range(count)})


def _findings(goals: Goals, proven: bool) -> list[Found]:
    gains = goals.gains.tolist()
    bounds = gains if proven else map(max, gains, goals.ceilings.tolist())
    rows = zip(goals.sets.copy(), gains, goals.costs.tolist(), goals.budgets.tolist(), bounds, strict=True)
    return [Found(*row, proven) for row in rows]
