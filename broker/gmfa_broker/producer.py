"""The server's end: submit jobs, hear their outcomes, and mend whatever Redis or a worker loses."""

import asyncio
import itertools
import secrets
import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

from gmfa_broker.links import FAULTS, RECONNECT_DELAY, TIMEOUT, Argument, AsyncLink
from gmfa_broker.logs import Outage
from gmfa_broker.outbox import Outbox
from gmfa_broker.pipe import Pipe
from gmfa_broker.protocol import EVENTS, SWEEP, Event
from gmfa_broker.ticket import Ticket

SWEEP_INTERVAL = 0.25
# After an outage every lease looks stale, and healthy workers need this long to renew theirs.
_SETTLE_SECONDS = 1.0
# Equal calls share a job, and none reaches Redis while it is down, so tickets need a bound of their own:
# one for each job of the two queues, and these.
_SPARE_TICKETS = 1000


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
        self._numbers = itertools.count(1)
        self._tickets: dict[int, Ticket] = {}
        self._outbox = Outbox(self._name, self._tickets, queue_limit, grace)
        self._heard_at = 0.0
        # The workers that are to leave jobs to the others.
        self.benched: list[str] = []
        self._outage = Outage(url)

    def submit(self, ticket: Ticket) -> None:
        """Every submitted ticket must be released."""
        ticket.number = next(self._numbers)
        if len(self._tickets) >= 2 * self._queue_limit + _SPARE_TICKETS or self._outbox.is_known_full(ticket):
            ticket.hear(Event.FULL)
            return
        self._tickets[ticket.number] = ticket
        self._outbox.add(ticket)

    def release(self, ticket: Ticket) -> None:
        """Stop waiting. The job is cancelled if nobody else waits for it."""
        if self._tickets.pop(ticket.number, None) is None:
            return
        self._outbox.withdraw(ticket)
        # A ticket that was sent again may have started a second job just as the first one ended.
        ended_in_redis = ticket.outcome not in (None, Event.UNAVAILABLE)
        if ticket.times_sent > (1 if ended_in_redis else 0):
            self._outbox.add(ticket)

    def fail_all(self, event: Event, cause: bytes) -> None:
        for ticket in self._tickets.values():
            ticket.hear(event, cause)

    async def run(self, on_survey: Callable[[Survey], None]) -> NoReturn:
        while True:
            inbox, outbox, rounds = links = [AsyncLink(self._url) for _ in range(3)]
            try:
                sending = await Pipe.over(outbox, self._outbox.on_reply)
                hearing = await Pipe.over(inbox, partial(self._hear, sending))
                hearing.send("SUBSCRIBE", f"gmfa:inbox:{self._name}")
                self._heard_at = time.monotonic()
                await _until_one_fails(
                    hearing.watch(), sending.watch(), self._keep_sweeping(rounds, on_survey)
                )
            except FAULTS as fault:
                self._outage.begin(fault)
            finally:
                self._outbox.disconnect()
                for link in links:
                    await link.close()
            await asyncio.sleep(RECONNECT_DELAY)

    def _hear(self, sending: Pipe, message: Any) -> None:
        if isinstance(message, Exception):
            raise message
        if message[0] == b"subscribe":
            # Only now, as an outcome that nobody hears is lost.
            self._outbox.connect(sending)
            return
        numbers, _, event = message[2].partition(b" ")
        self._heard_at, body = time.monotonic(), event[1:]
        for number in numbers.split(b","):
            if ticket := self._tickets.get(int(number)):
                ticket.hear(EVENTS[event[:1]], body)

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
                    self._outbox.add(ticket)
            if swept_at - self._heard_at > TIMEOUT:
                raise TimeoutError("the inbox went silent")
            if self._outbox.is_stuck():
                raise TimeoutError("the outbox went silent")

    async def _sweep(
        self, link: AsyncLink, tickets: list[Ticket], take_back: bool
    ) -> tuple[Survey, list[Ticket]]:
        arguments: list[Argument] = [self._name, self._lease_ms if take_back else 0, " ".join(self.benched)]
        for ticket in tickets:
            arguments += ticket.job, self._outbox.waiter(ticket)
        forgotten, *seen = await link.run(SWEEP, arguments)
        return Survey(*seen), [tickets[position] for position in forgotten]


async def _until_one_fails(*duties: Coroutine[None, None, None]) -> None:
    """A TaskGroup would drop a cancellation that comes together with a fault, and the server would never exit."""
    tasks = [asyncio.create_task(duty) for duty in duties]
    try:
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    ended.pop().result()
