"""Prepares listing bitsets for the miner. Where many listings are equal, each is kept once, with a weight."""

import numpy as np

from gmfa_engine.building.mining.kernels import Columns
from gmfa_engine.compiling.arrays import Bytes, Ints, Words, words_for
from gmfa_engine.compiling.intrinsics import lowest_bit
from gmfa_engine.compiling.jit import kernel

# Below this many words a bitset, merging takes longer than it saves.
_MERGE_FROM_WORDS = 1024


def prepare_columns(bitsets: Words, continues: Bytes, min_support: int) -> Columns:
    """`bitsets` has one row for each variable, bottom up."""
    variables, words = bitsets.shape
    unmerged = Columns(bitsets, np.ones(words, np.uint64), continues, min_support)
    if words < _MERGE_FROM_WORDS or not 0 < variables <= 256:
        return unmerged
    rows = np.zeros((64 * words, words_for(variables)), np.uint64)
    transpose(bitsets, rows)
    # Merging pays only if at most a quarter of the listings are distinct.
    counts = np.zeros(len(rows), np.int64)
    if not _count_equal_rows(rows, np.zeros(1 << (len(rows) // 2).bit_length(), np.uint32), counts):
        return unmerged
    distinct = np.flatnonzero(counts)
    rows, counts = rows[distinct], counts[distinct]
    planes, weights = [], []
    # A listing that occurs 5 times is one bit in a word of weight 1 and one in a word of weight 4.
    for bit in range(int(counts.max()).bit_length()):
        members = rows[counts >> bit & 1 == 1]
        planes.append(np.zeros((variables, words_for(len(members))), np.uint64))
        transpose(members, planes[-1])
        weights += [1 << bit] * words_for(len(members))
    return Columns(np.hstack(planes), np.array(weights, np.uint64), continues, min_support)


@kernel
def transpose(source: Words, target: Words) -> None:
    """Set bit r of target[c] for every bit c of source[r]."""
    for word in range(source.shape[1]):
        for row in range(len(source)):
            bits, row_bit = source[row, word], np.uint64(1) << np.uint64(row & 63)
            while bits:
                target[np.uint64(64 * word + lowest_bit(bits)), np.uint64(row >> 6)] |= row_bit
                bits &= bits - np.uint64(1)


@kernel
def _count_equal_rows(rows: Words, slots: np.ndarray, counts: Ints) -> bool:
    """Count each distinct row at its first place. Gives up once a quarter of the rows are distinct."""
    distinct, last_slot = 0, np.uint64(len(slots) - 1)
    for row in range(len(rows)):
        mixed = np.uint64(0)
        for word in rows[row]:
            mixed = (mixed ^ word ^ word >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
        slot = mixed >> np.uint64(32) & last_slot
        while slots[slot]:
            differing = np.uint64(0)
            for place in range(rows.shape[1]):
                differing |= rows[slots[slot] - 1, place] ^ rows[row, place]
            if not differing:
                break
            slot = slot + np.uint64(1) & last_slot
        if not slots[slot]:
            slots[slot] = row + 1
            distinct += 1
            if 4 * distinct > len(rows):
                return False
        counts[slots[slot] - 1] += 1
    return True
