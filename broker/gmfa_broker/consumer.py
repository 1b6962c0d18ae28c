"""The worker's end: claim jobs and report on them. lease.py keeps them meanwhile."""

import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gmfa_broker.links import FAULTS, RECONNECT_DELAY, Argument, Link
from gmfa_broker.logs import Outage
from gmfa_broker.protocol import EXCHANGE, Lane

# An idle worker looks up this often, to see whether it should stop.
_BLOCK_MS = 200
# An idle worker offers to keep watch whenever it looks up, and no more often while jobs keep coming.
_WATCH_MS = 3 * _BLOCK_MS
_OFFER_INTERVAL = _BLOCK_MS / 1000
_OFF_WATCH_SECONDS = 30.0
_STREAMS = {f"gmfa:lane:{lane}".encode(): lane for lane in Lane}


def _blocking_read(on_watch: bool) -> tuple[Argument, ...]:
    streams = [stream for stream, lane in _STREAMS.items() if on_watch or lane is not Lane.LONE]
    read = f"XREADGROUP GROUP workers worker COUNT 1 BLOCK {_BLOCK_MS} STREAMS".encode().split()
    return (*read, *streams, *(b">" for _ in streams))


_AWAIT_JOB = {on_watch: _blocking_read(on_watch) for on_watch in (False, True)}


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
        self._name = secrets.token_hex(8)
        self._on_watch = self._waited = False
        self._offer_due = self._paused_until = 0.0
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

    def decline(self, claim: Claim, reply: bytes) -> None:
        """End the job so that its callers offer it again, and see that it does not come straight back."""
        self._reports[claim.job, claim.entry, "decline"] = reply
        self._ending.append(claim)
        self._offer_due = time.monotonic() + _OFF_WATCH_SECONDS
        self.exchange()

    def pause(self, seconds: float) -> None:
        """Claim nothing for that long."""
        self._paused_until = time.monotonic() + seconds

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
        if time.monotonic() < self._paused_until:
            quick, long, bulk = 0, False, False
        return self._exchange(0 if self._on_watch else "", quick, quick, int(long), int(bulk))

    def await_jobs(self, quick: int) -> list[Claim]:
        """For a worker with nothing to do: exchange, and if that brings no job, wait a moment for one."""
        if time.monotonic() < self._paused_until:
            self.exchange()
            time.sleep(RECONNECT_DELAY)
            return []
        watch: Argument = ""
        if time.monotonic() >= self._offer_due:
            watch, self._offer_due = _WATCH_MS, time.monotonic() + _OFFER_INTERVAL
        # A worker that had to wait for its last job will likely wait again, which looks at the other lanes.
        # Its reply need not be held up for that.
        others, self._waited = int(not self._waited), False
        if claims := self._exchange(watch, others, quick, others, others):
            return claims
        if time.monotonic() >= self._retry_at:
            try:
                claims = self._claims(self._link.call(*_AWAIT_JOB[self._on_watch]) or ())
            except FAULTS:
                pass  # The next exchange reconnects, and makes the group again if Redis has lost it.
            else:
                self._waited = bool(claims)
                return claims
        time.sleep(RECONNECT_DELAY)
        return []

    def flush(self, seconds: float) -> None:
        """Keep trying to send the last reports. If that fails, the jobs' leases run out instead."""
        give_up = time.monotonic() + seconds
        self.exchange()
        while self._reports and time.monotonic() < give_up:
            time.sleep(RECONNECT_DELAY)
            self.exchange()

    def _exchange(self, watch: Argument, *counts: int) -> list[Claim]:
        if time.monotonic() < self._retry_at:
            return []
        arguments: list[Argument] = [self._name, watch, *counts]
        for subject, body in self._reports.items():
            arguments += (*subject, body)
        try:
            streams, on_watch = self._link.run(EXCHANGE, arguments)
        except FAULTS as fault:
            self._outage.begin(fault)
            self._retry_at = time.monotonic() + RECONNECT_DELAY
            return []
        self._outage.end()
        if watch != "":
            self._on_watch = bool(on_watch)
        self._reports.clear()
        self.held.difference_update(self._ending)
        self._ending.clear()
        return self._claims(streams)

    def _claims(self, streams: Sequence[Any]) -> list[Claim]:
        claims = [
            Claim(job, entry, _STREAMS[stream], payload, int(deadline) / 1000, int(strikes))
            for stream, entries in streams
            for entry, (_, job, _, payload, _, deadline, _, strikes) in entries
        ]
        self.held.update(claims)
        if len(streams) > 1:
            # Jobs that have already been passed over go first, to get the free slot.
            claims.sort(key=lambda claim: claim.lane is not Lane.LONG)
        return claims
