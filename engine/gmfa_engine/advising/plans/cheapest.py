"""Cheapest: the least money that reaches a target."""

from fractions import Fraction

from gmfa_core.errors import InfeasibleError
from gmfa_engine.advising.gains.objective import Value
from gmfa_engine.advising.plans.plan import Found, Plan, Setting, spread
from gmfa_engine.compiling.slices import Sliced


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
            budgets = spread(too_low, self._reaching.cost - 1, max(self.solver.breadth // 4, 2))
            for found in reversed((yield from self.solve(budgets))):
                if self._reaches(found.gain):
                    self._reaching, self.bound = found, found.gain
                else:
                    too_low = max(too_low, found.budget)
        self._settled = True

    def results(self) -> list[Found]:
        found = self._reaching or self.best()
        return [Found(found.members, found.gain, found.cost, found.budget, found.bound, self._settled)]

    def _reaches(self, gain: Value) -> bool:
        return Fraction(str(self.solver.objective.shown(gain))) >= self.target
