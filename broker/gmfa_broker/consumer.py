"""The worker's end: claim jobs and report on them. lease.py keeps them meanwhile."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gmfa_broker.links import FAULTS, RECONNECT_DELAY, Argument, Link
from gmfa_broker.logs import Outage
from gmfa_broker.protocol import EXCHANGE, Lane

# An idle worker looks up this often, to see whether it should stop.
_BLOCK_MS = 200
_STREAMS = {f"gmfa:lane:{lane}".encode(): lane for lane in Lane}
_READ = f"XREADGROUP GROUP workers worker COUNT 1 BLOCK {_BLOCK_MS} STREAMS".split()
_AWAIT_JOB: list[Argument] = [*_READ, *_STREAMS, *(">" for _ in _STREAMS)]


@dataclass(slots=True, eq=False)
class Claim:
    """One attempt at a job. `deadline` and `queued_at` are seconds on Redis's clock."""

    job: bytes
    entry: bytes
    lane: Lane
    payload: bytes
    deadline: float
    strikes: int
    # Set once the job is cancelled or another worker's. Reports on it are then ignored.
    lost: bool = False

    @property
    def queued_at(self) -> float:
        return int(self.entry.partition(b"-")[0]) / 1000


class Consumer:
    """Reports wait for the next exchange, and outlast an outage: repeating one is harmless."""

    def __init__(self, url: str) -> None:
        self._link = Link(url)
        self._reports: dict[tuple[bytes, bytes, str], bytes | str] = {}
        self._marked: Claim | None = None
        self._retry_at = 0.0
        self._outage = Outage(url)
        self.held: set[Claim] = set()
        self._ending: list[Claim] = []

    def progress(self, claim: Claim, progress: bytes) -> None:
        self._reports[claim.job, claim.entry, "progress"] = progress

    def finish(self, claim: Claim, result: bytes) -> None:
        self._reports[claim.job, claim.entry, "finish"] = result
        self._ending.append(claim)

    def hand_back(self, claim: Claim, lane: Lane | None = None) -> None:
        """Queue the job again, with no strike. It is dropped if every caller's deadline has passed."""
        self._reports[claim.job, claim.entry, "requeue"] = (lane or claim.lane).value
        self._ending.append(claim)

    def attend(self, claim: Claim) -> None:
        """Call before working on a job, so that a crash is laid to the right one (see lua/sweep.lua)."""
        marked = self._marked
        if claim is marked or not (marked or claim.strikes):
            return
        if marked:
            self._reports.pop((marked.job, marked.entry, "mark"), None)
            self._reports[marked.job, marked.entry, "unmark"] = ""
        if claim.strikes:
            self._reports.pop((claim.job, claim.entry, "unmark"), None)
            self._reports[claim.job, claim.entry, "mark"] = ""
        self._marked = claim if claim.strikes else None
        self.exchange()

    def exchange(self, quick: int = 0, long: bool = False, bulk: bool = False) -> list[Claim]:
        """Send the reports, and claim up to so many quick jobs, a long one and a part of a batch."""
        if time.monotonic() < self._retry_at:
            return []
        arguments: list[Argument] = [quick, int(long), int(bulk)]
        for subject, body in self._reports.items():
            arguments += (*subject, body)
        try:
            streams = self._link.run(EXCHANGE, arguments)
        except FAULTS as fault:
            self._outage.begin(fault)
            self._retry_at = time.monotonic() + RECONNECT_DELAY
            return []
        self._outage.end()
        self._reports.clear()
        self.held.difference_update(self._ending)
        self._ending.clear()
        return self._claims(streams)

    def flush(self, seconds: float) -> None:
        """Keep trying to send the last reports. If that fails, the jobs' leases run out instead."""
        give_up = time.monotonic() + seconds
        self.exchange()
        while self._reports and time.monotonic() < give_up:
            time.sleep(RECONNECT_DELAY)
            self.exchange()

    def await_jobs(self) -> list[Claim]:
        """Wait a moment for work, after an exchange that brought none."""
        if time.monotonic() >= self._retry_at:
            try:
                return self._claims(self._link.call(*_AWAIT_JOB) or ())
            except FAULTS:
                pass  # The next exchange reconnects, and makes the group again if Redis has lost it.
        time.sleep(RECONNECT_DELAY)
        return []

    def _claims(self, streams: Sequence[Any]) -> list[Claim]:
        claims = [
            Claim(job, entry, _STREAMS[stream], payload, int(deadline) / 1000, int(strikes))
            for stream, entries in streams
            for entry, (_, job, _, payload, _, deadline, _, strikes) in entries
        ]
        self.held.update(claims)
        # Jobs that have already been passed over go first, to get the free slot.
        return sorted(claims, key=lambda claim: claim.lane is not Lane.LONG)
