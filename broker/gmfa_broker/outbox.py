"""Takes a server's tickets to Redis: a lone one at once, and those of a busy server together."""

import asyncio
import itertools
import math
import time
from collections.abc import Mapping
from typing import Any

import hiredis

from gmfa_broker.links import TIMEOUT, Argument
from gmfa_broker.pipe import Pipe
from gmfa_broker.protocol import EVENTS, SUBMIT, Event, Lane
from gmfa_broker.ticket import Ticket

# Redis does nothing else while a script runs.
_CALLS_PER_SCRIPT = 256
# A trip to Redis costs everyone more than a call in it does. So a busy server waits for more calls to
# share the trip, for a small part of the time that they will queue anyway.
_BUSY_TICKETS = 4
_LINGER_PER_TICKET = 0.00025
_LONGEST_LINGER = 0.004
# No fleet empties a full queue faster than this.
_FULL_SECONDS_PER_JOB = 0.00002


class Outbox:
    """One script is under way at a time. A ticket that is no longer `open_tickets`' goes as a call that leaves."""

    def __init__(
        self, server: str, open_tickets: Mapping[int, Ticket], queue_limit: int, grace: float
    ) -> None:
        self._server = server
        self._open = open_tickets
        self._queue_limit = queue_limit
        self._grace_ms = round(grace * 1000)
        self._pipe: Pipe | None = None
        self._unsent: dict[int, Ticket] = {}
        self._under_way: list[Ticket] = []
        self._arguments: list[Argument] = []
        self._lingering = False
        self._sent_at = self._full_until = 0.0

    def waiter(self, ticket: Ticket) -> str:
        """What Redis knows the ticket by."""
        return f"{self._server}:{ticket.number}"

    def is_known_full(self, ticket: Ticket) -> bool:
        """Saves asking Redis again at once. A retry with an id needs no room, so it always asks."""
        return time.monotonic() < self._full_until and ticket.lane is Lane.QUICK and not ticket.request_id

    def is_stuck(self) -> bool:
        return bool(self._under_way) and time.monotonic() - self._sent_at > TIMEOUT

    def add(self, ticket: Ticket) -> None:
        self._unsent[ticket.number] = ticket
        self._send_soon()

    def withdraw(self, ticket: Ticket) -> None:
        self._unsent.pop(ticket.number, None)

    def connect(self, pipe: Pipe) -> None:
        """Send every open ticket again, as Redis may have lost them or their outcomes."""
        self._pipe = pipe
        self._unsent.update(self._open)
        self._send_soon()

    def disconnect(self) -> None:
        self._unsent.update((ticket.number, ticket) for ticket in self._under_way)
        self._pipe, self._under_way, self._arguments = None, [], []

    def on_reply(self, events: Any) -> None:
        if isinstance(events, hiredis.ReplyError):
            if self._pipe and str(events).startswith("NOSCRIPT"):
                self._pipe.send("EVAL", SUBMIT.source, 0, *self._arguments)
                return
            if not str(events).startswith("OOM"):
                raise events
            events = [Event.FULL.value] * len(self._under_way)
        tickets, self._under_way, self._arguments = self._under_way, [], []
        for ticket, reply in zip(tickets, events, strict=True):
            if reply:
                ticket.hear(event := EVENTS[reply[:1]], reply[1:])
                if event is Event.FULL and ticket.lane is Lane.QUICK:
                    self._full_until = time.monotonic() + self._queue_limit * _FULL_SECONDS_PER_JOB
        self._send_soon()

    def _send_soon(self) -> None:
        if not self._unsent or not self._pipe or self._under_way or self._lingering:
            return
        if len(self._open) < _BUSY_TICKETS:
            self._send()
        else:
            self._lingering = True
            linger = min(len(self._open) * _LINGER_PER_TICKET, _LONGEST_LINGER)
            asyncio.get_running_loop().call_later(linger, self._send)

    def _send(self) -> None:
        self._lingering = False
        if not self._unsent or not self._pipe:
            return
        self._sent_at, self._arguments = time.monotonic(), [self._queue_limit, self._grace_ms]
        for number in list(itertools.islice(self._unsent, _CALLS_PER_SCRIPT)):
            self._under_way.append(ticket := self._unsent.pop(number))
            self._arguments += self._values(ticket)
            ticket.times_sent += 1
        self._pipe.send("EVALSHA", SUBMIT.sha, 0, *self._arguments)

    def _values(self, ticket: Ticket) -> tuple[Argument, ...]:
        waiter = self.waiter(ticket)
        if ticket.number not in self._open or ticket.outcome:
            return ticket.job, waiter, "leave", 0, "", "", ""
        lane, left = ticket.lane or "reserve", math.ceil((ticket.deadline - self._sent_at) * 1000)
        return ticket.job, waiter, lane, left, ticket.payload, ticket.request_id, ticket.fingerprint
