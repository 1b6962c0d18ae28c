"""Evaluate: the gain of one set."""

from gmfa_engine.advising.plans.plan import Found, Plan
from gmfa_engine.compiling.slices import Sliced


class GivenSet(Plan):
    """No search: the forced additions are the set. A slow counter is still the one to count it."""

    def run(self) -> Sliced[None]:
        gain = self.start_gain
        if not self.solver.objective.cheap:
            gain = (yield from self.solver.objective.score(self.space.start[None]))[0].item()
        self._best = Found(self.space.start, gain, 0, 0, gain, True)
