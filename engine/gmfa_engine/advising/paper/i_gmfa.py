"""B-GMFA and I-GMFA (section 3.1 of the paper), which take the lattice by the size of its sets.

The sets of a size are enumerated rather than queued, so a lattice of any size takes bounded memory.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gmfa_engine.advising.paper.lattice import BATCH, Lattice, LatticeSearch
from gmfa_engine.compiling.arrays import Bytes, Ints
from gmfa_engine.compiling.jit import inlined, kernel
from gmfa_engine.compiling.slices import Sliced

# I-GMFA remembers its pruned nodes in one bit each, up to 32 MiB. A larger lattice goes without.
_MAX_REMEMBERED_CHOICES = 28
_NOTHING_PRUNED = np.empty(0, np.uint8)
# Nodes looked at in one slice: about a millisecond.
_SLICE = 20_000


class Batch(NamedTuple):
    """`numbers` are the nodes' bit representatives, where the lattice is small enough to remember."""

    sets: Bytes
    costs: Ints
    added: Ints
    numbers: Ints


class BaselineSearch(LatticeSearch):
    """B-GMFA scores every node."""

    def walk(self, budget: int) -> Sliced[None]:
        for size in range(len(self.lattice.prices) + 1):
            for batch in self.of_size(size, _NOTHING_PRUNED):
                yield from self.visit(batch, budget)

    def of_size(self, size: int, pruned: Bytes) -> Iterator[Batch]:
        """The nodes of `size` choices, the cheapest first, but for those under a `pruned` one."""
        picks, more = np.arange(size, dtype=np.int64), True
        while more:
            batch = Batch(np.tile(self.space.start, (BATCH, 1)), *np.zeros((3, BATCH), np.int64))
            count, more = _enumerate(self.lattice, picks, pruned, batch, _SLICE)
            yield Batch._make(part[:count] for part in batch)

    def visit(self, batch: Batch, budget: int) -> Sliced[np.ndarray]:
        self.nodes += len(batch.sets)
        gains = yield from self.score(batch.sets)
        affordable = (batch.costs <= budget) & (batch.added <= self.lattice.max_added)
        yield from self.consider(batch.sets, gains, batch.costs, affordable)
        yield
        return gains


class ImprovedSearch(BaselineSearch):
    """I-GMFA, Algorithm 1, from the highest affordable size down (section 6.2).

    It prunes beneath every node that gains less than the best set, which covers the affordable
    nodes but for those that tie: a cheaper set may lie beneath them.
    """

    def walk(self, budget: int) -> Sliced[None]:
        choices = len(self.lattice.prices)
        pruned = (
            np.zeros(2**choices // 8 + 1, np.uint8) if choices <= _MAX_REMEMBERED_CHOICES else _NOTHING_PRUNED
        )
        highest = int(np.count_nonzero(np.cumsum(np.sort(self.lattice.prices)) <= budget))
        for size in range(highest, 0, -1):
            queued = False
            for batch in self.of_size(size, pruned):
                promising = self.promising(batch.sets, (yield from self.visit(batch, budget)))
                queued |= bool(promising.any())
                if len(pruned):
                    numbers = batch.numbers[~promising]
                    np.bitwise_or.at(pruned, numbers >> 3, (1 << (numbers & 7)).astype(np.uint8))
            if not queued:
                return


@inlined
def _advance(picks: Ints, choices: int) -> bool:
    """Move to the next combination; False after the last."""
    for place in range(len(picks)):
        if picks[place] + 1 < (picks[place + 1] if place + 1 < len(picks) else choices):
            picks[place] += 1
            for lower in range(place):
                picks[lower] = lower
            return True
    return False


@inlined
def _lacks_a_step(lattice: Lattice, picks: Ints) -> bool:
    for place in range(len(picks)):
        if lattice.needs_next[len(lattice.prices) - 1 - picks[place]] and (
            place == 0 or picks[place - 1] != picks[place] - 1
        ):
            return True
    return False


@inlined
def _inherits_pruning(pruned: Bytes, number: int, choices: int) -> bool:
    for pick in range(choices):
        parent = number | 1 << pick
        if pruned[parent >> 3] >> (parent & 7) & 1:
            pruned[number >> 3] |= 1 << (number & 7)
            return True
    return False


@kernel
def _enumerate(lattice: Lattice, picks: Ints, pruned: Bytes, batch: Batch, work: int) -> tuple[int, bool]:
    """Fill the batch from the combination in `picks`, which counts choices from the cheapest."""
    count, choices = 0, len(lattice.prices)
    for _ in range(work):
        number = 0
        for pick in picks[: len(picks) if len(pruned) else 0]:
            number |= 1 << pick
        if not _lacks_a_step(lattice, picks) and not (
            len(pruned) and _inherits_pruning(pruned, number, choices)
        ):
            for pick in picks:
                batch.sets[count, lattice.variables[choices - 1 - pick]] = 1
                batch.costs[count] += lattice.prices[choices - 1 - pick]
                batch.added[count] += lattice.counted[choices - 1 - pick]
            batch.numbers[count] = number
            count += 1
        if not _advance(picks, choices):
            return count, False
        if count == len(batch.sets):
            break
    return count, True
