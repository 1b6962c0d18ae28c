"""Suggest: the best set and its runners-up."""

from gmfa_engine.advising.plans.plan import Plan, Setting
from gmfa_engine.compiling.slices import Sliced


class BestSet(Plan):
    """The answer, then each alternative as the best set that lies within none before it."""

    def __init__(self, setting: Setting, alternatives: int) -> None:
        super().__init__(setting)
        self.alternatives = alternatives

    def run(self) -> Sliced[None]:
        yield from super().run()
        best = self.best()
        if self.alternatives and not self.solver.objective.strict:
            best.members = yield from self.solver.objective.trimmed(best.members)
        while len(self.runners_up) < self.alternatives:
            (found,) = yield from self.solve(
                [self.space.budget], [each.members for each in (best, *self.runners_up)]
            )
            if found.gain == self.start_gain:
                return
            self.runners_up.append(found)
            self.bound = found.gain
