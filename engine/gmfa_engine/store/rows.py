"""Which listings have which steps. A step is one level of one attribute; a yes/no attribute has one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmfa_engine.compiling.arrays import Ints, Nodes, Words
from gmfa_engine.compiling.intrinsics import popcount
from gmfa_engine.compiling.jit import kernel


class Rows(NamedTuple):
    """A common step has a bitset over the listings. A rare one is smaller as (row, step) pairs, by row."""

    bitset_steps: Nodes
    bitsets: Words
    rare_rows: Nodes
    rare_steps: Nodes

    def steps_of(self, row: int, step_count: int) -> list[int]:
        steps = np.empty(step_count, np.int64)
        found: list[int] = steps[: _gather_steps(*self, row, steps)].tolist()
        return found

    def column(self, step: int) -> Words:
        """The bitset of the listings that have a step."""
        column = np.zeros(self.bitsets.shape[1], np.uint64)
        _gather_column(*self, step, column)
        return column

    def joint_supports(self, step: int, step_count: int) -> Ints:
        """For every step, the number of listings that have it together with this one."""
        supports = np.zeros(step_count, np.int64)
        _count_joint(*self, self.column(step), supports)
        return supports


@kernel
def _gather_steps(
    bitset_steps: Nodes, bitsets: Words, rare_rows: Nodes, rare_steps: Nodes, row: int, steps: Ints
) -> int:
    count = 0
    for index in range(len(bitsets)):
        if bitsets[index, row >> 6] >> np.uint64(row & 63) & np.uint64(1):
            steps[count] = bitset_steps[index]
            count += 1
    pair, end = 0, len(rare_rows)
    while pair < end:
        middle = (pair + end) // 2
        pair, end = (middle + 1, end) if rare_rows[middle] < row else (pair, middle)
    while pair < len(rare_rows) and rare_rows[pair] == row and count < len(steps):
        steps[count] = rare_steps[pair]
        count, pair = count + 1, pair + 1
    return count


@kernel
def _gather_column(
    bitset_steps: Nodes, bitsets: Words, rare_rows: Nodes, rare_steps: Nodes, step: int, column: Words
) -> None:
    for index in range(len(bitsets)):
        if bitset_steps[index] == step:
            for word in range(len(column)):
                column[word] = bitsets[index, word]
            return
    for pair in range(len(rare_rows)):
        if rare_steps[pair] == step:
            column[rare_rows[pair] >> 6] |= np.uint64(1) << np.uint64(rare_rows[pair] & 63)


@kernel
def _count_joint(
    bitset_steps: Nodes, bitsets: Words, rare_rows: Nodes, rare_steps: Nodes, column: Words, supports: Ints
) -> None:
    for index in range(len(bitsets)):
        support = 0
        for word in range(len(column)):
            support += popcount(bitsets[index, word] & column[word])
        supports[bitset_steps[index]] = support
    for pair in range(len(rare_rows)):
        row = rare_rows[pair]
        supports[rare_steps[pair]] += np.int64(column[row >> 6] >> np.uint64(row & 63) & np.uint64(1))


@kernel
def tally(
    row_starts: Ints,
    attributes: NDArray[np.int32],
    scores: NDArray[np.float64],
    last_row: Ints,
    supports: Ints,
    score_sums: NDArray[np.float64],
) -> None:
    """Count each attribute's listings, and sum their scores if there are any. A repeat in a row counts once."""
    for row in range(len(row_starts) - 1):
        for attribute in attributes[row_starts[row] : row_starts[row + 1]]:
            if last_row[attribute] != row:
                last_row[attribute] = row
                supports[attribute] += 1
                if len(scores):
                    score_sums[attribute] += scores[row]


@kernel
def scatter(
    row_starts: Ints,
    attributes: NDArray[np.int32],
    step_of: Ints,
    bitset_of: Ints,
    last_row: Ints,
    bitsets: Words,
    rare_rows: Nodes,
    rare_steps: Nodes,
) -> None:
    """Fill the arrays of Rows. `bitset_of` is -1 for a rare attribute."""
    pairs = 0
    for row in range(len(row_starts) - 1):
        for attribute in attributes[row_starts[row] : row_starts[row + 1]]:
            if bitset_of[attribute] >= 0:
                bitsets[np.uint64(bitset_of[attribute]), np.uint64(row >> 6)] |= np.uint64(1) << np.uint64(
                    row & 63
                )
            elif last_row[attribute] != row:
                last_row[attribute] = row
                rare_rows[pairs], rare_steps[pairs] = row, step_of[attribute]
                pairs += 1
