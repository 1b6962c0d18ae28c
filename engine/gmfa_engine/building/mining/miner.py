"""Mines one branch for each top variable, on all cores, and merges the branches in a fixed order."""

import os
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from threading import Event

import numpy as np

from gmfa_core.errors import LimitError
from gmfa_engine.building.mining import kernels
from gmfa_engine.building.mining.kernels import Columns, NodeTable, Stack
from gmfa_engine.compiling.arrays import Nodes, doubled, frozen
from gmfa_engine.diagrams.diagram import Diagram

# Word operations between two looks at the clock: about 10 ms.
_SLICE = 8_000_000
# A branch that ends within this much work is not worth handing to a thread.
_TRIVIAL = 100_000


class TooManyNodesError(LimitError):
    """The diagram outgrew the number of nodes that it was allowed."""


class OutOfTimeError(LimitError):
    """Mining passed its deadline."""


def mine(columns: Columns, max_nodes: int, deadline: float, progress: Callable[[float], None]) -> Diagram:
    """The diagram of all frequent sets. Every variable of `columns` must be frequent by itself."""
    variables = len(columns.bitsets)
    table, root = _new_table(), kernels.ONLY_EMPTY_SET
    with closing(_mined_branches(columns, max_nodes, deadline, progress)) as branches:
        for top, branch in branches:
            table = _with_room(table, len(branch))
            root = kernels.graft(table, branch, np.empty(len(branch), np.uint32), root, top)
            if table.size[0] > max_nodes:
                raise TooManyNodesError(f"the diagram has over {max_nodes:,} nodes")
    rows = table.rows[: table.size[0]]
    starts, edges = np.zeros(variables + 1, np.int64), np.zeros((len(rows), 2), np.uint32)
    kernels.sort_by_variable(
        rows, starts, np.empty(variables, np.int64), np.empty(len(rows), np.uint32), edges
    )
    return Diagram(frozen(edges), frozen(starts), frozen(np.array([0, 1], np.int64)))


def count_sets(diagram: Diagram) -> int | None:
    """The number of sets, or None past 2^63 - 1."""
    count = kernels.count_sets(diagram.edges, np.empty(len(diagram.edges), np.int64))
    return count if count >= 0 else None


class _Branch:
    """The mining of the sets under one top variable."""

    def __init__(self, columns: Columns, top: int) -> None:
        self.columns = columns
        self.table = _new_table()
        self.stack = Stack(
            frames=np.empty(top + 2, kernels.FRAME),
            candidates=np.empty(4 * top + 64, kernels.CANDIDATE),
            bits=np.empty((top + 8) * len(columns.weights), np.uint64),
            depth=np.zeros(1, np.int64),
        )
        kernels.open_branch(self.stack, columns, top)

    def advance(self, work: int) -> bool:
        columns, stack = self.columns, self.stack
        status = kernels.mine_branch(stack, self.table, columns.continues, work)
        if status == kernels.NEEDS_NODES:
            self.table = _with_room(self.table, 3 * len(self.table.rows))
        elif status == kernels.NEEDS_STACK:
            self.stack = stack._replace(candidates=doubled(stack.candidates), bits=doubled(stack.bits))
        return status == kernels.FINISHED

    def rows(self) -> Nodes:
        return self.table.rows[: self.table.size[0]]


def _mined_branches(
    columns: Columns, max_nodes: int, deadline: float, progress: Callable[[float], None]
) -> Generator[tuple[int, Nodes], None, None]:
    abandoned = Event()

    def complete(branch: _Branch) -> Nodes:
        while not abandoned.is_set() and not branch.advance(_SLICE):
            if branch.table.size[0] > max_nodes:
                raise TooManyNodesError(f"the diagram has over {max_nodes:,} nodes")
        return branch.rows()

    def oldest() -> tuple[int, Nodes]:
        top, outcome = running.popleft()
        while True:
            progress(top / len(columns.bitsets))
            if time.monotonic() > deadline:
                raise OutOfTimeError("mining ran out of time")
            try:
                return top, outcome.result(timeout=0.05) if isinstance(outcome, Future) else outcome
            except TimeoutError:
                continue

    threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    running: deque[tuple[int, Future[Nodes] | Nodes]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for top in np.flatnonzero(columns.continues == 0).tolist():
                branch = _Branch(columns, top)
                running.append(
                    (top, branch.rows() if branch.advance(_TRIVIAL) else pool.submit(complete, branch))
                )
                # Running only a little ahead of the merge bounds the memory of finished branches.
                if len(running) > 2 * threads:
                    yield oldest()
            while running:
                yield oldest()
        finally:
            abandoned.set()


def _new_table(rows: int = 1024) -> NodeTable:
    return NodeTable(np.empty((rows, 3), np.uint32), np.zeros(2 * rows, np.uint32), np.array([2], np.int64))


def _with_room(table: NodeTable, extra: int) -> NodeTable:
    count = int(table.size[0])
    if count + extra <= len(table.rows):
        return table
    larger = _new_table(1 << (count + extra - 1).bit_length())
    larger.rows[:count], larger.size[0] = table.rows[:count], count
    kernels.rehash(larger)
    return larger
