"""What Cheapest and a tolerance share: the least budget whose best set reaches a target."""

from fractions import Fraction

from gmfa_engine.advising.gains.objective import Value
from gmfa_engine.advising.plans.plan import Found, Plan, Setting, spread
from gmfa_engine.compiling.slices import Sliced

# A gain is shown rounded, so the floor stays this far beneath the target.
_MARGIN = Fraction(1, 10**9)


class LeastBudget(Plan):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        # The cheapest set so far that reaches the target, and whether no cheaper one can.
        self.reaching: Found | None = None
        self.settled = False

    def exactly(self, gain: Value) -> Fraction:
        """A gain as the decimal that the caller sees."""
        return Fraction(str(self.solver.objective.shown(gain)))

    def narrow_to(self, target: Fraction) -> Sliced[None]:
        """Go down from the best set of the whole budget, which must reach the target."""
        self.reaching, too_low, floor = self.best(), self.solver.least_budget - 1, self._floor(target)
        # Near the best gain, most often nothing cheaper reaches the target, and one budget shows it.
        count = 1
        while too_low < self.reaching.cost - 1:
            budgets = spread(too_low, self.reaching.cost - 1, count)
            for found in reversed((yield from self.solve(budgets, floor=floor))):
                if self.exactly(found.gain) >= target:
                    self.reaching, self.bound = found, found.gain
                else:
                    too_low = max(too_low, found.budget)
            count = min(2 * count, max(self.solver.breadth // 4, 2))
        self.settled = True

    def _floor(self, target: Fraction) -> Value | None:
        """A gain, in the search's own terms, just short of the target."""
        best = self.best().gain
        if target <= 0:
            return None
        floor = Fraction(best) * target / self.exactly(best) * (1 - _MARGIN)
        return int(floor) if isinstance(best, int) else float(floor)
