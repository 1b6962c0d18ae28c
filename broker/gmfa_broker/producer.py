"""The server's end: submit jobs, hear their outcomes, and mend whatever Redis or a worker loses."""

import asyncio
import itertools
import math
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from redis.exceptions import OutOfMemoryError

from gmfa_broker.links import FAULTS, RECONNECT_DELAY, TIMEOUT, Argument, AsyncLink
from gmfa_broker.logs import Outage
from gmfa_broker.protocol import SUBMIT, SWEEP, Event, Lane
from gmfa_broker.ticket import Ticket

SWEEP_INTERVAL = 0.25
# After an outage every lease looks stale, and healthy workers need this long to renew theirs.
_SETTLE_SECONDS = 1.0
# Redis does nothing else while a script runs.
_CALLS_PER_SCRIPT = 256
# A trip to Redis costs everyone more than a call in it does. So a busy server waits for more calls to
# share the trip, for a small part of the time that they will queue anyway.
_BUSY_TICKETS = 4
_LINGER_PER_TICKET = 0.00025
_LONGEST_LINGER = 0.004
# No fleet empties a full queue faster than this.
_FULL_SECONDS_PER_JOB = 0.00002
# Equal calls share a job, and none reaches Redis while it is down, so tickets need a bound of their own:
# one for each job of the two queues, and these.
_SPARE_TICKETS = 1000
_EVENTS = {event.value: event for event in Event}


@dataclass(frozen=True, slots=True)
class Survey:
    """What a sweep saw. `taken_back` counts the jobs that it took from silent workers."""

    workers: list[bytes]
    queued: int
    running: int
    taken_back: int


class Producer:
    """Holds every open ticket, so Redis may forget anything at any time."""

    def __init__(self, url: str, *, queue_limit: int, lease: float, grace: float) -> None:
        self._url = url
        self._name = secrets.token_hex(8)
        self._queue_limit = queue_limit
        self._lease_ms = round(lease * 1000)
        self._grace_ms = round(grace * 1000)
        self._numbers = itertools.count(1)
        self._tickets: dict[int, Ticket] = {}
        self._unsent: dict[int, Ticket] = {}
        self._has_unsent = asyncio.Event()
        self._heard_at = self._full_until = 0.0
        self._outage = Outage(url)

    def submit(self, ticket: Ticket) -> None:
        """Every submitted ticket must be released."""
        ticket.number = next(self._numbers)
        if len(self._tickets) >= 2 * self._queue_limit + _SPARE_TICKETS or self._is_known_full(ticket):
            ticket.hear(Event.FULL)
            return
        self._tickets[ticket.number] = ticket
        self._send(ticket)

    def release(self, ticket: Ticket) -> None:
        """Stop waiting. The job is cancelled if nobody else waits for it."""
        if self._tickets.pop(ticket.number, None) is None:
            return
        self._unsent.pop(ticket.number, None)
        # A ticket that was sent again may have started a second job just as the first one ended.
        ended_in_redis = ticket.outcome not in (None, Event.NO_WORKERS, Event.NO_REDIS)
        if ticket.times_sent > (1 if ended_in_redis else 0):
            self._send(ticket)

    def fail_all(self, event: Event) -> None:
        for ticket in self._tickets.values():
            ticket.hear(event)

    async def run(self, on_survey: Callable[[Survey], None]) -> NoReturn:
        while True:
            inbox, outbox, rounds = links = [AsyncLink(self._url) for _ in range(3)]
            try:
                await inbox.call("SUBSCRIBE", f"gmfa:inbox:{self._name}")
                self._heard_at = time.monotonic()
                self._unsent.update(self._tickets)
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self._listen(inbox))
                    tasks.create_task(self._keep_sending(outbox))
                    tasks.create_task(self._keep_sweeping(rounds, on_survey))
            except* FAULTS as faults:
                self._outage.begin(faults.exceptions[0])
            finally:
                for link in links:
                    await link.close()
            await asyncio.sleep(RECONNECT_DELAY)

    def _is_known_full(self, ticket: Ticket) -> bool:
        """Saves asking Redis again at once. A retry with an id needs no room, so it always asks."""
        return time.monotonic() < self._full_until and ticket.lane is Lane.QUICK and not ticket.request_id

    def _send(self, ticket: Ticket) -> None:
        self._unsent[ticket.number] = ticket
        self._has_unsent.set()

    async def _listen(self, link: AsyncLink) -> NoReturn:
        while True:
            numbers, _, event = (await link.next_message()).partition(b" ")
            self._heard_at, body = time.monotonic(), event[1:]
            for number in numbers.split(b","):
                if ticket := self._tickets.get(int(number)):
                    ticket.hear(_EVENTS[event[:1]], body)

    async def _keep_sending(self, link: AsyncLink) -> NoReturn:
        while True:
            while not self._unsent:
                self._has_unsent.clear()
                await self._has_unsent.wait()
            if len(self._tickets) >= _BUSY_TICKETS:
                await asyncio.sleep(min(len(self._tickets) * _LINGER_PER_TICKET, _LONGEST_LINGER))
            numbers = list(itertools.islice(self._unsent, _CALLS_PER_SCRIPT))
            tickets = [self._unsent.pop(number) for number in numbers]
            arguments: list[Argument] = [self._queue_limit, self._grace_ms]
            for ticket in tickets:
                arguments += self._arguments(ticket)
                ticket.times_sent += 1
            try:
                events = await link.run(SUBMIT, arguments)
            except OutOfMemoryError:
                events = [Event.FULL.value] * len(tickets)
            except BaseException:
                self._unsent.update(zip(numbers, tickets, strict=True))
                raise
            for ticket, event in zip(tickets, events, strict=True):
                if event == Event.FULL.value and ticket.lane is Lane.QUICK:
                    self._full_until = time.monotonic() + self._queue_limit * _FULL_SECONDS_PER_JOB
                if event:
                    ticket.hear(_EVENTS[event[:1]], event[1:])

    def _arguments(self, ticket: Ticket) -> tuple[Argument, ...]:
        waiter = self._waiter(ticket)
        if ticket.number not in self._tickets or ticket.outcome:
            return ticket.job, waiter, "leave", 0, "", "", ""
        lane = ticket.lane.value if ticket.lane else "reserve"
        left = math.ceil((ticket.deadline - time.monotonic()) * 1000)
        return ticket.job, waiter, lane, left, ticket.payload, ticket.request_id, ticket.fingerprint

    def _waiter(self, ticket: Ticket) -> str:
        return f"{self._name}:{ticket.number}"

    async def _keep_sweeping(self, link: AsyncLink, on_survey: Callable[[Survey], None]) -> NoReturn:
        steady_since = swept_at = time.monotonic()
        newest_seen = 0
        while True:
            # A ticket that was here at the last sweep has had time to reach Redis.
            old = [ticket for number, ticket in self._tickets.items() if number <= newest_seen]
            newest_seen = next(self._numbers)
            if time.monotonic() - swept_at > _SETTLE_SECONDS:
                steady_since = time.monotonic()
            swept_at = time.monotonic()
            survey, forgotten = await self._sweep(link, old, swept_at - steady_since >= _SETTLE_SECONDS)
            self._outage.end()
            on_survey(survey)
            await asyncio.sleep(SWEEP_INTERVAL)
            # Only now, since a job that has just ended looks forgotten while its outcome is on its way.
            for ticket in forgotten:
                if ticket.outcome is None and ticket.number in self._tickets:
                    self._send(ticket)
            if swept_at - self._heard_at > TIMEOUT:
                raise TimeoutError("the inbox went silent")

    async def _sweep(
        self, link: AsyncLink, tickets: list[Ticket], take_back: bool
    ) -> tuple[Survey, list[Ticket]]:
        arguments: list[Argument] = [self._name, self._lease_ms if take_back else 0]
        for ticket in tickets:
            arguments += ticket.job, self._waiter(ticket)
        forgotten, *seen = await link.run(SWEEP, arguments)
        return Survey(*seen), [tickets[position] for position in forgotten]
