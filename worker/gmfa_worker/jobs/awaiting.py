"""A job whose market is still on its way to this worker."""

from collections.abc import Callable
from concurrent.futures import Future

from gmfa.jobs.v1.jobs_pb2 import Reply
from gmfa_worker.jobs.work import Work
from gmfa_worker.markets import FetchingError


class Awaiting(Work):
    """Stands in for the work until `begin` can make it."""

    def __init__(self, begin: Callable[[], Work], fetch: Future[None]) -> None:
        self._begin = begin
        self._fetch = fetch
        self._work: Work | None = None

    def is_waiting(self) -> bool:
        return self._work.is_waiting() if self._work else not self._fetch.done()

    def advance(self, seconds: float) -> Reply | None:
        if self.is_waiting():
            return None
        if self._work is None:
            try:
                self._work = self._begin()
            except FetchingError as again:
                self._fetch = again.fetch
                return None
        return self._work.advance(seconds)

    def progress(self) -> bytes:
        return self._work.progress() if self._work else b""

    def close(self) -> None:
        if self._work:
            self._work.close()
