"""Cheapest: the least money that reaches a target."""

from dataclasses import replace
from fractions import Fraction

from gmfa_core.errors import InfeasibleError
from gmfa_engine.advising.plans.least_budget import LeastBudget
from gmfa_engine.advising.plans.plan import Found, Setting
from gmfa_engine.compiling.slices import Sliced


class CheapestSet(LeastBudget):
    def __init__(self, setting: Setting, target: Fraction, target_field: str) -> None:
        super().__init__(setting)
        self.target, self.target_field = target, target_field
        self.target_shown = int(target) if target.denominator == 1 else float(target)

    def run(self) -> Sliced[None]:
        yield from super().run()
        best = self.best()
        if self.exactly(best.gain) < self.target:
            raise InfeasibleError(
                f"the most that can be reached is a gain of {self.solver.objective.shown(best.gain):,}, and the "
                f"target takes {self.target_shown:,}. Lower it, price more attributes, or raise any budget.",
                self.target_field,
            )
        yield from self.narrow_to(self.target)

    def results(self) -> list[Found]:
        return [replace(self.reaching or self.best(), proven=self.settled)]
