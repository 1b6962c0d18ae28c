"""Which of the troubles that workers report are their own. One with a version that is gone is no fault."""

from contextlib import suppress

from gmfa.v1.service_pb2 import Worker
from gmfa_broker.logs import log
from gmfa_core.errors import GmfaError
from gmfa_server.markets import Markets

# A worker, a market and a version.
_Complaint = tuple[str, str, str]


class Complaints:
    """One is upheld only by a look at the market that came after it."""

    def __init__(self) -> None:
        self._heard: set[_Complaint] = set()
        self._upheld: set[_Complaint] = set()
        self._logged: set[tuple[str, str]] = set()

    def sift(self, workers: list[Worker]) -> None:
        """Leave in each worker only the troubles that are its own, and log the new ones."""
        self._heard = set()
        for worker in workers:
            for trouble in [trouble for trouble in worker.troubles if trouble.market]:
                self._heard.add(complaint := (worker.name, trouble.market, trouble.market_version))
                if complaint not in self._upheld:
                    worker.troubles.remove(trouble)
        shown = {(worker.name, trouble.message) for worker in workers for trouble in worker.troubles}
        for name, cause in sorted(shown - self._logged):
            log.warning("worker in trouble", worker=name, cause=cause)
        self._logged = shown

    async def judge(self, markets: Markets) -> None:
        heard, current = self._heard, set()
        for name in {market for _, market, _ in heard}:
            with suppress(GmfaError):
                current.add((name, (await markets.head(name)).version))
        self._upheld = {complaint for complaint in heard if complaint[1:] in current}


def to_bench(workers: list[Worker]) -> list[str]:
    """The workers that lack a market which another ready worker may have."""
    lacks = {
        worker.name: {trouble.market for trouble in worker.troubles} for worker in workers if worker.ready
    }
    lacked_by_all = set.intersection(*lacks.values()) if lacks else set()
    return [name for name, markets in lacks.items() if markets - lacked_by_all]
