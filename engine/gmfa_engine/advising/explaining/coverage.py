"""The frequent sets that a listing covers, for the shares of an answer by another gain."""

from collections.abc import Sequence

import numpy as np

from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.advising.resolving.resolver import Levels
from gmfa_engine.compiling.arrays import Bytes
from gmfa_engine.compiling.slices import Sliced
from gmfa_engine.diagrams.diagram import node_values
from gmfa_engine.diagrams.restriction import ABSENT, OWNED, restrict

# A little over what a pass takes.
_SECONDS_A_NODE = 3e-9


class Coverage:
    def __init__(self, catalog: Catalog) -> None:
        self._steps, self._diagram = catalog.variable_steps, catalog.diagram

    def seconds_for(self, listings: int) -> float:
        """About the most that counting so many takes."""
        return listings * len(self._diagram.edges) * _SECONDS_A_NODE

    def narrow(self, least: Levels, raised: Sequence[Levels]) -> Sliced[None]:
        """Cut the diagram down, to count only a listing with each of these on top."""
        most = least | dict(sorted({step for levels in raised for step in levels.items()}))
        prices = np.where(self._present(least), OWNED, np.where(self._present(most), 0, ABSENT))
        self._diagram = yield from restrict(self._diagram, prices, 0)

    def count(self, levels: Levels) -> Sliced[int]:
        return int((yield from node_values(self._diagram, self._present(levels)))[-1])

    def _present(self, levels: Levels) -> Bytes:
        return np.array([levels.get(attribute, 0) >= level for attribute, level in self._steps], np.uint8)
