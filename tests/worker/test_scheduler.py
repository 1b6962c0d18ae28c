"""The scheduler on a real Redis, with work whose length in slices is known."""

import time
from types import SimpleNamespace

import pytest

from gmfa.jobs.v1.jobs_pb2 import Job, Reply
from gmfa.v1.errors_pb2 import ERROR_REASON_INTERNAL, ERROR_REASON_LIMIT_EXCEEDED
from gmfa_broker.consumer import Consumer
from gmfa_broker.links import Link
from gmfa_broker.protocol import MAX_RESULT_BYTES, SUBMIT
from gmfa_cli.service.family import Family
from gmfa_worker import fair_share, scheduler
from gmfa_worker.fair_share import LONG_SECONDS, SLICE, Trials
from gmfa_worker.jobs.work import Work
from gmfa_worker.scheduler import Scheduler, _appetite
from tests.service.stack import Redis, eventually


class Countdown(Work):
    """Its request is its length in slices, or a word for how it ends."""

    def __init__(self, job, held, pace):
        self._pace = pace
        self._name, self._held = job.request_id, held
        self._ending = job.request.decode()
        self._left = int(self._ending) if self._ending.isdigit() else 1
        held.add(self._name)

    def advance(self, seconds):
        if self._ending == "bug":
            raise KeyError("a private detail")
        time.sleep(self._pace)
        self._left -= 1
        return (
            None if self._left else Reply(response=bytes(MAX_RESULT_BYTES if self._ending == "huge" else 0))
        )

    def close(self):
        self._held.remove(self._name)


class Bench:
    def __init__(self, redis):
        self.redis, self.held, self.most_held = redis, set(), 0
        self._inbox = redis.client.pubsub()
        self._inbox.subscribe("gmfa:inbox:bench")
        self._inbox.get_message(timeout=5)
        self.clock, self.pace = time.time, 0
        self._scheduler = Scheduler(
            Consumer(redis.url),
            lambda job: Countdown(job, self.held, self.pace),
            lambda: self.clock(),
            slots=2,
            decline=None,
        )
        self.replies = {}

    def submit(self, number, length, lane="quick", left=600_000, caller=""):
        payload = Job(request_id=str(number), request=str(length).encode()).SerializeToString()
        call = [number, f"bench:{number}", lane, left, payload, "", "", caller, ""]
        Link(self.redis.url).run(SUBMIT, [99, 1, *call])

    def run_until(self, count):
        def turn():
            self._scheduler.turn()
            self.most_held = max(self.most_held, len(self.held))
            while message := self._inbox.get_message():
                number, _, event = message["data"].partition(b" ")
                if event.startswith(b"r"):
                    self.replies[int(number)] = Reply.FromString(event[1:])
            return len(self.replies) >= count

        eventually(turn, interval=0)


@pytest.fixture
def bench():
    family = Family()
    try:
        yield Bench(Redis(family))
    finally:
        family.close()


@pytest.mark.parametrize("length", [1, 10])
def test_a_short_job_passes_more_endless_ones_than_there_are_slots(bench, length):
    bench.pace = SLICE
    for number in range(1, 8):
        bench.submit(number, 10**9, "quick" if number < 6 else "bulk")
    bench.submit(9, length)
    bench.run_until(1)
    assert list(bench.replies) == [9] and bench.most_held == 2 * 2 + 1


def test_a_greedy_callers_endless_jobs_leave_a_seat_for_another_caller(bench, monkeypatch):
    # Trials that never end would otherwise hold every seat.
    monkeypatch.setattr(Trials, "seconds", lambda _: 1000.0)
    for number in range(1, 41):
        bench.submit(number, 1 if number < 5 else 10**9, caller="greedy")
    bench.run_until(4)
    for number in range(50, 55):
        bench.submit(number, 10, caller="quiet")
        bench.run_until(len(bench.replies) + 1)
    assert bench.most_held == 2 * 2


def test_a_job_of_several_slices_is_not_held_up_by_a_greedy_callers_stream(bench, monkeypatch):
    monkeypatch.setattr(scheduler, "_CROWDED_INTERVAL", 1000)
    for number in range(1, 81):
        bench.submit(number, 2, caller="greedy")
    bench.run_until(10)
    before = len(bench.replies)
    bench.submit(99, 30, caller="quiet")
    bench.run_until(81)
    assert list(bench.replies).index(99) - before <= 4


def test_jobs_that_found_no_slot_all_finish_in_the_end(bench, monkeypatch):
    monkeypatch.setattr(fair_share, "_MOST_SAVED", 0)
    bench.pace = SLICE / 5
    for number in range(1, 9):
        bench.submit(number, 30, "long" if number < 3 else "quick")
    bench.run_until(8)
    assert bench.most_held <= 2 * 2 and not bench.held and not bench.redis.leftovers()


def test_jobs_that_were_claimed_with_no_seat_left_keep_their_turn(bench):
    for number in range(1, 61):
        bench.submit(number, 1 if number < 32 else 3)
    bench.run_until(60)
    assert bench.most_held == 2 * 2 and bench.redis.client.info("commandstats")["cmdstat_xadd"]["calls"] == 60


def test_quick_jobs_are_still_claimed_together_while_other_processes_take_the_processor(bench):
    bench.pace = SLICE
    for number in range(1, 41):
        bench.submit(number, 2)
    bench.redis.client.config_resetstat()
    bench.run_until(40)
    assert bench.redis.client.info("commandstats")["cmdstat_evalsha"]["calls"] < 20


def test_a_stream_of_short_jobs_does_not_starve_a_long_one(bench):
    bench.pace = SLICE / 5
    bench.submit(1, 10, "long")
    for number in range(2, 90):
        bench.submit(number, 10**9 if number == 2 else 20)
    bench.run_until(88)
    assert list(bench.replies).index(1) < 80


@pytest.mark.parametrize("lane", ["long", "bulk"])
def test_long_work_keeps_a_share_of_a_worker_that_short_jobs_fill(bench, lane):
    # By its place in the line alone, it would get one slice in some 200, and so end last.
    bench.pace = SLICE / 2
    bench.submit(1, 12, lane)
    for number in range(2, 90):
        bench.submit(number, 4)
    bench.run_until(89)
    assert list(bench.replies).index(1) < 70


def test_trials_that_are_lost_take_a_bounded_share_of_the_time(monkeypatch):
    monkeypatch.setattr(fair_share, "time", clock := SimpleNamespace(monotonic=lambda: 0.0))
    trials, lost, now = Trials(), 0.0, 0.0
    assert trials.seconds() == LONG_SECONDS
    clock.monotonic = lambda: now
    while now < 100:
        if (seconds := trials.seconds()) > 0:
            trials.lose(seconds := max(seconds, SLICE))
            lost += seconds
        now += max(seconds, SLICE)
    assert 25 < lost < 28


def test_a_bug_or_a_reply_too_large_for_redis_fails_only_its_job(bench):
    for number, ending in enumerate(["bug", "huge", 1], 1):
        bench.submit(number, ending)
    bench.run_until(3)
    reasons = [bench.replies[number].error.reason for number in (1, 2, 3)]
    assert reasons == [ERROR_REASON_INTERNAL, ERROR_REASON_LIMIT_EXCEEDED, 0]


@pytest.mark.parametrize(
    ("lane", "misses", "order"),
    [("quick", 0, [1, 2, 3]), ("quick", 4, [2, 3, 1]), ("long", 4, [2, 3, 1]), ("bulk", 4, [1, 2, 3])],
)
def test_after_wasted_work_a_late_job_lets_others_pass_but_is_not_dropped(bench, lane, misses, order):
    bench.clock = lambda: time.time() + 550
    for number in range(misses):
        bench.submit(10 + number, 1)
    bench.run_until(misses)
    bench.replies.clear()
    bench.submit(1, 1, lane, left=60_000)
    bench.submit(2, 1, lane), bench.submit(3, 1, lane)
    # The worker first looks 40 s later. From then on its clock agrees with Redis's.
    late = [time.time() + 40]
    bench.clock = lambda: late.pop() if late else time.time()
    bench.run_until(3)
    assert list(bench.replies) == order


def test_a_worker_claims_more_quick_jobs_only_while_their_replies_need_not_wait_long():
    assert [_appetite(ended, 0.0002 * ended) for ended in (1, 4, 16)] == [2, 8, 16]
    assert [_appetite(ended, 0.0025 * ended) for ended in (1, 4, 16)] == [2, 4, 4]
    assert (_appetite(1, 0.0), _appetite(1, 3.0)) == (2, 1)
