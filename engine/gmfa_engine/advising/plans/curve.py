"""Frontier: every cost at which the best gain rises."""

from collections.abc import Sequence

from gmfa_core import limits
from gmfa_core.errors import LimitError
from gmfa_engine.advising.plans.plan import Found, Plan, Setting, spread
from gmfa_engine.compiling.slices import Sliced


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
        known = self._capped or [*self._rising(), self.best(), *self.unfinished(), self.nothing_added(0)]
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
        return [budget for low, high in gaps for budget in spread(low, high, each)][:wanted]
