"""One thread interleaves a worker's jobs in short slices, in the order that fair_share.py gives."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from gmfa.jobs.v1.jobs_pb2 import Job, Reply
from gmfa.v1.service_pb2 import Trouble
from gmfa_broker.consumer import Claim, Consumer
from gmfa_broker.logs import is_notable, log
from gmfa_broker.protocol import MAX_RESULT_BYTES, Lane
from gmfa_core.errors import LimitError
from gmfa_worker.conversions.errors import reported
from gmfa_worker.fair_share import LONG_INTERVAL, LONG_SECONDS, SLICE, Trials, stride
from gmfa_worker.jobs.work import Work
from gmfa_worker.markets import UnopenedError
from gmfa_worker.spans import trace_attempt
from gmfa_worker.triage import Triage

# A batch looks up less often while its worker has seen no single request for a second.
_UNDISTURBED_SLICE = 0.02
_QUIET = 1.0
_PROGRESS_INTERVAL = 0.1
# Quick jobs are claimed several at a time to save round trips, but few enough to leave other workers some.
_MOST_CLAIMS = 16
# Their replies go back together, so they are to take about this much processor time in all. By the clock on the wall,
# a worker on a crowded machine would claim fewer, and so spend yet more of its time on round trips.
_CLAIMED_SECONDS = 0.01
# While a short job of a caller with few is under way, those of callers with many get a turn only this often.
_CROWDED_INTERVAL = 0.05


@dataclass(slots=True, eq=False)
class Attempt:
    claim: Claim
    job: Job
    queue_seconds: float
    progress_due: float
    admitted_at: int = field(default_factory=time.time_ns)
    work: Work | None = None
    work_seconds: float = 0.0
    has_slot: bool = False
    place_in_line: float = 0.0

    @property
    def is_part(self) -> bool:
        return self.claim.lane is Lane.BULK

    @property
    def is_long(self) -> bool:
        """A part is short, but its batch is long."""
        return self.has_slot or self.is_part

    def is_waiting(self) -> bool:
        """One that waits is still looked at when its progress is due."""
        return self.work is not None and self.work.is_waiting() and time.monotonic() < self.progress_due


class Scheduler:
    """Holds up to `slots` long jobs, twice as many single jobs in all, and one part of a batch."""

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
        self._running: list[Attempt] = []
        # Claimed along with others that have since taken the last seats.
        self._unstarted: list[Claim] = []
        # Callers with many jobs have their own, so that they cannot use up the others' trials.
        self._trials, self._crowded_trials = Trials(), Trials()
        self._head_of_line = 0.0
        self._triage = Triage()
        self._appetite = 1
        self._disturbed_at = self._crowded_due = self._long_due = 0.0
        self.finished = 0

    def turn(self) -> None:
        if self._running:
            self._serve_next()
        claims, self._unstarted = self._unstarted, []
        # Jobs that wait for a seat go first, unless none of them may take the one that is free.
        if not claims or 0 < self._free_seats() < min(map(_seats_needed, claims)):
            claims = self._claim() + claims
        started, ended = time.thread_time(), 0
        has_early_reply = False
        for claim in claims:
            # A caller with few jobs does not wait for its reply until those of a caller with many are done.
            if claim.crowded and has_early_reply:
                self._consumer.report()
                has_early_reply = False
            if claim.lane is Lane.BULK or self._free_seats() >= _seats_needed(claim):
                ended += (has_ended := self._admit(claim))
                has_early_reply |= has_ended and not claim.crowded
            else:
                self._unstarted.append(claim)
        self._appetite = (
            _appetite(ended, time.thread_time() - started) if claims and ended == len(claims) else 1
        )
        if (ended and self._running) or self._unstarted:
            self._consumer.report()

    def hand_back_all(self) -> None:
        while self._running:
            self._hand_back(self._running.pop(), "the worker is stopping")
        for claim in self._unstarted:
            self._consumer.hand_back(claim)

    def _serve_next(self) -> None:
        for attempt in [attempt for attempt in self._running if attempt.claim.lost]:
            self._running.remove(attempt)
            self._drop(attempt)
        able = [attempt for attempt in self._running if not attempt.is_waiting()]
        if not self._is_crowds_turn():
            able = [attempt for attempt in able if not attempt.claim.crowded]
        if able:
            self._head_of_line = max(self._head_of_line, min(map(_place_in_line, able)))
            if time.monotonic() >= self._long_due:
                able = [attempt for attempt in able if attempt.is_long] or able
            attempt = min(able, key=_place_in_line)
            if self._step(attempt) or not self._may_go_on(attempt):
                self._running.remove(attempt)
        elif self._running:
            time.sleep(SLICE)

    def _claim(self) -> list[Claim]:
        if not self._running:
            return self._consumer.await_jobs(self._appetite)
        seats, has_slot = self._free_seats(), self._has_free_slot()
        quick = self._appetite if seats > 0 and (has_slot or self._trials.seconds() > 0) else 0
        crowded = seats > 1 and (has_slot or self._crowded_trials.seconds() > 0) and self._is_crowds_turn()
        has_part = any(attempt.is_part for attempt in self._running)
        return self._consumer.exchange(quick, seats > 0 and has_slot, not has_part, crowded=crowded)

    def _is_crowds_turn(self) -> bool:
        """Whether the jobs of callers with many may be claimed, or given a slice."""
        if time.monotonic() >= self._crowded_due:
            return True
        return all(
            attempt.is_long or attempt.claim.crowded or attempt.is_waiting() for attempt in self._running
        )

    def _has_free_slot(self) -> bool:
        return sum(attempt.has_slot for attempt in self._running) < self._slots

    def _free_seats(self) -> int:
        """Every single job that may be using memory has a seat."""
        seated = (
            attempt.has_slot or not (attempt.is_part or attempt.is_waiting()) for attempt in self._running
        )
        return 2 * self._slots - sum(seated)

    def _may_go_on(self, attempt: Attempt) -> bool:
        """At the end of its trial a job takes a slot, or goes back to wait for one on any worker."""
        if attempt.is_long:
            return True
        if self._has_free_slot():
            attempt.has_slot = attempt.claim.lane is Lane.LONG or attempt.work_seconds >= LONG_SECONDS
            return True
        trials = self._crowded_trials if attempt.claim.crowded else self._trials
        if attempt.work_seconds < trials.seconds():
            return True
        trials.lose(attempt.work_seconds)
        self._hand_back(attempt, "every slot is taken", Lane.LONG)
        return False

    def _admit(self, claim: Claim) -> bool:
        """Give a job its first slice. Returns whether that was the end of it."""
        now = self._redis_time()
        waited = max(0.0, now - claim.queued_at) if now else 0.0
        attempt = Attempt(claim, Job.FromString(claim.payload), waited, time.monotonic() + _PROGRESS_INTERVAL)
        if claim.lost:
            self._drop(attempt)
            return True
        if now and now >= claim.deadline:
            self._hand_back(attempt, "its deadline has passed", routine=True)
            return True
        # The parts of a batch go in order, and share its deadline.
        if now and not attempt.is_part and self._triage.should_give_way(claim, now):
            self._hand_back(attempt, "it has waited longer than it has left", routine=True)
            return True
        if self._first_step(attempt):
            return True
        if self._may_go_on(attempt):
            self._running.append(attempt)
        return False

    def _first_step(self, attempt: Attempt) -> bool:
        """A job that lost most of its first slice to other processes gets another, as it may well be a quick one.

        Once a job is left running, the worker goes to Redis after every slice.
        """
        started = time.thread_time()
        if self._step(attempt):
            return True
        was_preempted = attempt.work_seconds >= SLICE and time.thread_time() - started < SLICE / 2
        return was_preempted and not attempt.is_waiting() and self._step(attempt)

    def _step(self, attempt: Attempt) -> bool:
        """Give a job one slice. Returns whether that was the end of it."""
        self._consumer.attend(attempt.claim)
        started = time.monotonic()
        if not attempt.is_part:
            self._disturbed_at = started
        if attempt.claim.crowded:
            self._crowded_due = started + _CROWDED_INTERVAL
        if attempt.is_long:
            self._long_due = started + LONG_INTERVAL
        try:
            reply = self._advance(attempt)
        except UnopenedError as fault:
            self._consumer.decline(attempt.claim, self._decline(fault.trouble).SerializeToString())
            self._close(attempt, "job declined", routine=True)
            return True
        except Exception as fault:
            reply = Reply(error=reported(fault, attempt.job))
        attempt.work_seconds += (seconds := time.monotonic() - started)
        if reply is None:
            work = LONG_SECONDS if attempt.is_long else attempt.work_seconds
            # Counted from the head, a wait earns a job no credit, and a slice out of turn no debt.
            attempt.place_in_line = self._head_of_line + stride(seconds, work)
            return False
        reply.queue_seconds, reply.work_seconds = attempt.queue_seconds, attempt.work_seconds
        costly = attempt.has_slot or attempt.work_seconds >= LONG_SECONDS
        self._consumer.finish(attempt.claim, reply.SerializeToString(), costly=costly)
        self.finished += 1
        self._note_end(attempt)
        self._close(attempt, "job finished", routine=not reply.HasField("error"))
        return True

    def _advance(self, attempt: Attempt) -> Reply | None:
        attempt.work = attempt.work or self._begin(attempt.job)
        undisturbed = attempt.is_part and time.monotonic() - self._disturbed_at > _QUIET
        reply = attempt.work.advance(_UNDISTURBED_SLICE if undisturbed else SLICE)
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

    def _drop(self, attempt: Attempt) -> None:
        self._consumer.held.discard(attempt.claim)
        self._note_end(attempt)
        self._close(attempt, "job dropped", cause="it is cancelled, or another worker's")

    def _hand_back(
        self, attempt: Attempt, cause: str, lane: Lane | None = None, *, routine: bool = False
    ) -> None:
        self._consumer.hand_back(attempt.claim, lane)
        self._close(attempt, "job handed back", routine=routine, cause=cause)

    def _close(self, attempt: Attempt, event: str, *, routine: bool = False, **facts: str) -> None:
        if attempt.work:
            attempt.work.close()
        request_id, seconds = attempt.job.request_id, attempt.work_seconds
        if attempt.job.caller:
            facts["caller"] = attempt.job.caller
        if attempt.job.trace_context:
            told: dict[str, str | float] = {"outcome": event, "work_seconds": seconds, **facts}
            facts |= trace_attempt(attempt.job, attempt.admitted_at, attempt.queue_seconds, told)
        if not routine or "trace_id" in facts or is_notable(request_id, seconds):
            log.info(event, request_id=request_id, seconds=seconds, strikes=attempt.claim.strikes, **facts)


def _place_in_line(attempt: Attempt) -> float:
    return attempt.place_in_line


def _seats_needed(claim: Claim) -> int:
    """The last seat is kept for the callers that have few jobs. A job from the long lane has a slot waiting for it."""
    return 2 if claim.crowded and claim.lane is Lane.QUICK else 1


def _appetite(ended: int, seconds: float) -> int:
    """How many quick jobs to claim, after so many have ended in so much processor time."""
    growth = 2.0 if 2 * seconds <= _CLAIMED_SECONDS else _CLAIMED_SECONDS / seconds
    return max(1, min(round(growth * ended), _MOST_CLAIMS))
