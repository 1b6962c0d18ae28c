"""What a server knows of the workers, and so whether a call has any hope."""

import time

from gmfa.v1.service_pb2 import Worker
from gmfa_broker.producer import SWEEP_INTERVAL, Survey
from gmfa_broker.protocol import Event

# A call in flight has a worker on it, and may sit out an outage that new calls would not.
_OUTAGE_GRACES = 12
_MISSED_SWEEPS = 4


class Fleet:
    """A server starts with a grace period's credit, as its workers may be starting too."""

    def __init__(self, grace: float) -> None:
        self._grace = grace
        self._surveyed_at = self._worker_seen_at = time.monotonic()
        self._ready_seen_at = float("-inf")
        self.survey = Survey(workers=[], queued=0, running=0, taken_back=0)
        self.workers: list[Worker] = []
        self.ready = 0

    def observe(self, survey: Survey) -> None:
        now = time.monotonic()
        self.survey = survey
        self.workers = sorted(map(Worker.FromString, survey.workers), key=lambda worker: worker.name)
        self.ready = sum(worker.ready for worker in self.workers)
        # After an outage the workers get a whole grace period to come back.
        if self.workers or now - self._surveyed_at > _MISSED_SWEEPS * SWEEP_INTERVAL:
            self._worker_seen_at = now
        if self.ready:
            self._ready_seen_at = now
        self._surveyed_at = now

    def is_healthy(self) -> bool:
        return time.monotonic() - self._ready_seen_at <= self._grace

    def refusal(self) -> Event | None:
        """Why a new call should fail at once, if it should."""
        return self._verdict(self._grace)

    def failure(self) -> Event | None:
        """Why the calls in flight should fail too, if they should."""
        return self._verdict(_OUTAGE_GRACES * self._grace)

    def _verdict(self, longest_outage: float) -> Event | None:
        if time.monotonic() - self._surveyed_at > longest_outage:
            return Event.NO_REDIS
        if self._surveyed_at - self._worker_seen_at > self._grace:
            return Event.NO_WORKERS
        return None
