"""A worker's life: announce itself, warm up, work, and on a signal hand its jobs back."""

import gc
import os
import resource
import secrets
import signal
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from gmfa.jobs.v1 import jobs_pb2
from gmfa.v1.service_pb2 import Worker as WorkerState
from gmfa_broker.consumer import Consumer
from gmfa_broker.directory import MarketDirectory
from gmfa_broker.lease import Lease
from gmfa_broker.logs import log
from gmfa_engine import Market, warm_up
from gmfa_worker.jobs.batch_part import BatchPart
from gmfa_worker.jobs.build import Build
from gmfa_worker.jobs.search import LargestSets, Search
from gmfa_worker.jobs.work import Work
from gmfa_worker.scheduler import Scheduler
from gmfa_worker.settings import WorkerSettings
from gmfa_worker.watchdog import Watchdog

_WORK: dict[int, Callable[[jobs_pb2.Job, MarketDirectory[Market]], Work]] = {
    jobs_pb2.KIND_BATCH: BatchPart,
    jobs_pb2.KIND_LARGEST_SETS: LargestSets,
    jobs_pb2.KIND_BUILD: Build,
}
_CHORE_INTERVAL = 1.0
# Python's own default. The command raises it, which would keep a failed search's tables for long.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 700
# On a shared machine, busy workers must leave the server and Redis the time to turn an overload away.
_NICENESS = 5


class Worker:
    def __init__(self, settings: WorkerSettings) -> None:
        self._settings = settings
        self._name = f"{socket.gethostname()}-{secrets.token_hex(4)}"
        self._markets = MarketDirectory(settings.markets, Market.open)
        self._consumer = Consumer(settings.redis)
        self._lease = Lease(
            settings.redis, self._name, settings.lease_seconds, self._consumer.held, self._state
        )
        self._scheduler = Scheduler(self._consumer, self._begin, self._lease.redis_time, settings.slots)
        self._ready = False
        self._stopping = False

    def run(self) -> None:
        _allow_many_open_files()
        # The lease starts first: while a worker is on its way, servers queue calls rather than fail them.
        with self._lease:
            warm_up()
            # Numba leaves so many objects that a full collection would stall a quick request.
            gc.freeze()
            gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
            gc.enable()
            os.nice(_NICENESS)
            for number in signal.SIGTERM, signal.SIGINT:
                signal.signal(number, self._stop)
            self._ready = True
            log.info("worker ready", worker=self._name)
            self._work()
            self._scheduler.hand_back_all()
            self._consumer.flush(self._settings.lease_seconds)
        log.info("worker stopped", worker=self._name)

    def _work(self) -> None:
        chores_due, watchdog = 0.0, Watchdog(self._settings.stall_seconds)
        while not self._stopping:
            if time.monotonic() >= chores_due:
                chores_due = time.monotonic() + _CHORE_INTERVAL
                if self._markets.tidy():
                    # A market refers to itself, so it holds its file's disk space until it is collected.
                    gc.collect()
                watchdog.feed()
            self._scheduler.turn()
        watchdog.stop()

    def _begin(self, job: jobs_pb2.Job) -> Work:
        return _WORK.get(job.kind, Search)(job, self._markets)

    def _state(self) -> bytes:
        running, finished = len(self._consumer.held), self._scheduler.finished
        state = WorkerState(name=self._name, ready=self._ready, running=running, finished=finished)
        return state.SerializeToString()

    def _stop(self, *_: object) -> None:
        self._stopping = True


def _allow_many_open_files() -> None:
    """Each mapped market holds a descriptor, and the usual soft limit is 1,024."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
