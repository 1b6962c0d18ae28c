"""Listing ids, kept as text, with a hash index that lives in the file."""

from typing import NamedTuple

import numpy as np

from gmfa_engine.compiling.arrays import Bytes, Ints, Nodes
from gmfa_engine.compiling.jit import inlined, kernel


class Ids(NamedTuple):
    """Row r's id is the UTF-8 in text[starts[r] : starts[r + 1]]. A slot holds a row plus 1, or 0."""

    text: Bytes
    starts: Ints
    slots: Nodes

    def between(self, start: int, stop: int | None) -> list[str]:
        rows = range(len(self.starts) - 1)[start:stop]
        text, starts = self.text.data, self.starts.data
        return [str(text[starts[row] : starts[row + 1]], "utf-8", "replace") for row in rows]

    def row_of(self, listing_id: str) -> int | None:
        wanted = np.frombuffer(listing_id.encode("utf-8", "surrogatepass"), np.uint8)
        row = _find(self.text, self.starts, self.slots, wanted)
        return row if row >= 0 else None


def index_ids(text: Bytes, starts: Ints) -> Ids:
    slots = np.zeros(1 << (len(starts) * 4 // 3).bit_length(), np.uint32)
    _fill(text, starts, slots)
    return Ids(text, starts, slots)


@inlined
def _first_slot(text: Bytes, slots: Nodes) -> int:
    """FNV-1a of 64 bits, its high half folded onto its low half."""
    mixed = np.uint64(0xCBF29CE484222325)
    for byte in text:
        mixed = (mixed ^ np.uint64(byte)) * np.uint64(0x100000001B3)
    return np.int64((mixed ^ mixed >> np.uint64(32)) & np.uint64(len(slots) - 1))  # type: ignore[return-value]


@kernel
def _fill(text: Bytes, starts: Ints, slots: Nodes) -> None:
    for row in range(len(starts) - 1):
        slot = _first_slot(text[starts[row] : starts[row + 1]], slots)
        while slots[slot]:
            slot = slot + 1 & len(slots) - 1
        slots[slot] = row + 1


@kernel
def _find(text: Bytes, starts: Ints, slots: Nodes, wanted: Bytes) -> int:
    slot = _first_slot(wanted, slots)
    while slots[slot]:
        row = slots[slot] - 1
        found, same = text[starts[row] : starts[row + 1]], 0
        while same < min(len(found), len(wanted)) and found[same] == wanted[same]:
            same += 1
        if same == len(found) == len(wanted):
            return int(row)
        slot = slot + 1 & len(slots) - 1
    return -1
