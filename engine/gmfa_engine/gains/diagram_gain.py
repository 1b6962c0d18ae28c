"""Gains that a diagram holds: FBC, and any weighted sum of sets. These get the bounded search."""

from collections.abc import Iterable

from gmfa_engine.arrays import Bytes, Ints
from gmfa_engine.diagram import Diagram, Steps, marginals, node_values, score_sets
from gmfa_engine.gains.objective import Objective, Value, Values
from gmfa_engine.restriction import restrict
from gmfa_engine.space import Space

_REMEMBERED = 8


class DiagramGain(Objective):
    """The space's variables are the diagram's levels. Values are whole numbers with `places` decimals implied.

    A gain with no `places` is a count. No value passes `ceiling`.
    """

    def __init__(self, space: Space, diagram: Diagram, ceiling: int, places: int | None = None) -> None:
        self.space, self.diagram, self.ceiling, self._places = space, diagram, ceiling, places
        self._known: dict[bytes, tuple[int, Ints]] = {}

    def narrow(self) -> Steps[None]:
        """Cut the diagram down to the space."""
        prices = self.space.prices
        if self.space.forced:
            # Not folded in as owned: the answer says what each is worth.
            prices = prices.copy()
            prices[self.space.forced] = 0
        if len(self.space.choices) < len(prices):
            self.diagram = yield from restrict(self.diagram, prices, self.space.budget)

    def marginals(self, marks: Bytes) -> Steps[tuple[int, Ints]]:
        """Remembered, because the reasons are mostly asked of a set that the search has just weighed."""
        key = marks.tobytes()
        if key not in self._known:
            if len(self._known) == _REMEMBERED:
                del self._known[next(iter(self._known))]
            self._known[key] = yield from marginals(self.diagram, marks)
        return self._known[key]

    def score(self, sets: Bytes) -> Steps[Values]:
        return score_sets(self.diagram, sets)

    def value(self, marks: Bytes) -> Steps[Value]:
        return int((yield from node_values(self.diagram, marks))[-1])

    def upper_bound(self) -> Steps[Value]:
        yield
        return self.ceiling

    def losses(self, marks: Bytes, variables: list[int]) -> Steps[list[Value]]:
        differences = (yield from self.marginals(marks))[1].tolist()
        return [differences[variable] for variable in variables]

    def trimmed(self, marks: Bytes) -> Steps[Bytes]:
        # No set of positive weight holds any of them, so all can go at once.
        _, differences = yield from self.marginals(marks)
        return marks & (self.space.start | (differences > 0))

    def shown(self, value: Value) -> Value:
        return value if self._places is None else float(f"{value}e{-self._places}")

    def valued_attributes(self) -> Iterable[int]:
        return (attribute for attribute, _ in self.space.steps)
