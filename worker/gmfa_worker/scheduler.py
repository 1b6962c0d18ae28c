"""One thread interleaves a worker's jobs in short slices, so that long searches do not block quick ones."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from gmfa.jobs.v1.jobs_pb2 import Job, Reply
from gmfa.v1.service_pb2 import Trouble
from gmfa_broker.consumer import Claim, Consumer
from gmfa_broker.logs import is_notable, log
from gmfa_broker.protocol import MAX_RESULT_BYTES, Lane
from gmfa_core.errors import LimitError
from gmfa_worker.conversions.errors import reported
from gmfa_worker.jobs.work import Work
from gmfa_worker.markets import UnopenedError
from gmfa_worker.triage import Triage

_SLICE = 0.005
# A batch looks up less often while its worker has seen no single request for a second.
_UNDISTURBED_SLICE = 0.02
_QUIET = 1.0
# Until a job has had this much time it gets a slice in every turn; the older ones share one.
_YOUTH = 0.05
_PROGRESS_INTERVAL = 0.1
# Quick jobs are claimed several at a time to save round trips, but few enough to leave other workers some.
_MOST_CLAIMS = 16
# Their replies go back together, so the first one waits about this long for the last.
_CLAIMED_SECONDS = 0.01
# With every slot taken, a new job still gets its first slice in case it is quick. If it is not, the slice is
# wasted. A pause of nine slices then holds the waste under overload to a tenth.
_PAUSE_AFTER_WASTE = 9 * _SLICE


@dataclass(slots=True, eq=False)
class Attempt:
    claim: Claim
    job: Job
    queue_seconds: float
    progress_due: float
    work: Work | None = None
    work_seconds: float = 0.0


class Scheduler:
    """Runs up to `slots` unfinished single jobs, and one part of a batch beside them."""

    def __init__(
        self,
        consumer: Consumer,
        begin: Callable[[Job], Work],
        redis_time: Callable[[], float | None],
        slots: int,
        decline: Callable[[Trouble], Reply],
    ) -> None:
        self._consumer = consumer
        self._begin = begin
        self._redis_time = redis_time
        self._slots = slots
        self._decline = decline
        self._running: deque[Attempt] = deque()
        self._triage = Triage()
        self._appetite = 1
        self._paused_until = self._disturbed_at = 0.0
        self.finished = 0

    def turn(self) -> None:
        if self._running:
            self._running.rotate(-1)
            first, *others = self._running
            for attempt in [first, *(other for other in others if other.work_seconds < _YOUTH)]:
                if self._step(attempt):
                    self._running.remove(attempt)
        claims = self._claim()
        started = time.monotonic()
        ended = sum(self._admit(claim) for claim in claims)
        self._appetite = (
            _appetite(ended, time.monotonic() - started) if claims and ended == len(claims) else 1
        )
        if ended and self._running:
            self._consumer.exchange()

    def hand_back_all(self) -> None:
        while self._running:
            self._hand_back(self._running.pop(), "the worker is stopping")

    def _claim(self) -> list[Claim]:
        if not self._running:
            return self._consumer.await_jobs(self._appetite)
        quick = self._appetite if time.monotonic() >= self._paused_until else 0
        return self._consumer.exchange(quick, self._has_room(Lane.LONG), self._has_room(Lane.BULK))

    def _has_room(self, lane: Lane) -> bool:
        parts = sum(attempt.claim.lane is Lane.BULK for attempt in self._running)
        return parts == 0 if lane is Lane.BULK else len(self._running) - parts < self._slots

    def _admit(self, claim: Claim) -> bool:
        """Give a job its first slice. Returns whether that was the end of it."""
        now = self._redis_time()
        waited = max(0.0, now - claim.queued_at) if now else 0.0
        attempt = Attempt(claim, Job.FromString(claim.payload), waited, time.monotonic() + _PROGRESS_INTERVAL)
        if now and now >= claim.deadline:
            self._hand_back(attempt, "its deadline has passed", routine=True)
            return True
        # The parts of a batch go in order, and share its deadline.
        if now and claim.lane is not Lane.BULK and self._triage.should_give_way(claim, now):
            self._hand_back(attempt, "it has waited longer than it has left", routine=True)
            return True
        if self._step(attempt):
            return True
        if self._has_room(claim.lane):
            self._running.append(attempt)
        else:
            self._hand_back(attempt, "every slot is taken", Lane.LONG)
            self._paused_until = time.monotonic() + _PAUSE_AFTER_WASTE
        return False

    def _step(self, attempt: Attempt) -> bool:
        """Give a job one slice. Returns whether that was the end of it."""
        if attempt.claim.lost:
            self._consumer.held.discard(attempt.claim)
            self._note_end(attempt)
            self._close(attempt, "job dropped", cause="it is cancelled, or another worker's")
            return True
        self._consumer.attend(attempt.claim)
        started = time.monotonic()
        if attempt.claim.lane is not Lane.BULK:
            self._disturbed_at = started
        try:
            reply = self._advance(attempt)
        except UnopenedError as fault:
            self._consumer.decline(attempt.claim, self._decline(fault.trouble).SerializeToString())
            self._close(attempt, "job declined", routine=True)
            return True
        except Exception as fault:
            reply = Reply(error=reported(fault, attempt.job))
        attempt.work_seconds += time.monotonic() - started
        if reply is None:
            return False
        reply.queue_seconds, reply.work_seconds = attempt.queue_seconds, attempt.work_seconds
        self._consumer.finish(attempt.claim, reply.SerializeToString())
        self.finished += 1
        self._note_end(attempt)
        self._close(attempt, "job finished", routine=not reply.HasField("error"))
        return True

    def _advance(self, attempt: Attempt) -> Reply | None:
        attempt.work = attempt.work or self._begin(attempt.job)
        undisturbed = attempt.claim.lane is Lane.BULK and time.monotonic() - self._disturbed_at > _QUIET
        reply = attempt.work.advance(_UNDISTURBED_SLICE if undisturbed else _SLICE)
        if reply is not None and reply.ByteSize() > MAX_RESULT_BYTES:
            raise LimitError(
                f"the reply is over the limit of {MAX_RESULT_BYTES:,} bytes. Ask for fewer points."
            )
        if reply is None and time.monotonic() >= attempt.progress_due:
            attempt.progress_due = time.monotonic() + _PROGRESS_INTERVAL
            if progress := attempt.work.progress():
                self._consumer.progress(attempt.claim, progress)
        return reply

    def _note_end(self, attempt: Attempt) -> None:
        if now := self._redis_time():
            self._triage.note_end(attempt.claim, attempt.claim.queued_at + attempt.queue_seconds, now)

    def _hand_back(
        self, attempt: Attempt, cause: str, lane: Lane | None = None, *, routine: bool = False
    ) -> None:
        self._consumer.hand_back(attempt.claim, lane)
        self._close(attempt, "job handed back", routine=routine, cause=cause)

    def _close(self, attempt: Attempt, event: str, *, routine: bool = False, **facts: str) -> None:
        if attempt.work:
            attempt.work.close()
        request_id, seconds = attempt.job.request_id, attempt.work_seconds
        if not routine or is_notable(request_id, seconds):
            log.info(event, request_id=request_id, seconds=seconds, strikes=attempt.claim.strikes, **facts)


def _appetite(ended: int, seconds: float) -> int:
    """How many quick jobs to claim, after so many have ended in so long."""
    growth = 2.0 if 2 * seconds <= _CLAIMED_SECONDS else _CLAIMED_SECONDS / seconds
    return max(1, min(round(growth * ended), _MOST_CLAIMS))
