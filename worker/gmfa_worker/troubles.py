"""What a worker cannot open, for its log and for the servers, which judge whether the fault is the worker's."""

import time
from contextlib import suppress
from dataclasses import dataclass

from gmfa.v1.service_pb2 import Trouble
from gmfa_broker.logs import log
from gmfa_core.errors import GmfaError
from gmfa_worker.markets import Markets, UnopenedError

# They travel with every heartbeat, and a few show the pattern.
_MOST_KEPT = 4
_KEPT_SECONDS = 30.0
# A look may mean reading a large damaged file.
_RETRY_INTERVAL = 5.0


@dataclass(slots=True)
class _Decline:
    trouble: Trouble
    met_at: float


class Troubles:
    """`blocking` is set while no job can be served. The lease's thread reads `current`."""

    def __init__(self, markets: Markets) -> None:
        self._markets = markets
        self._declines: dict[str, _Decline] = {}
        self._retry_due = 0.0
        self.blocking: Trouble | None = None

    def current(self) -> list[Trouble]:
        return [decline.trouble for decline in self._declines.copy().values()]

    def note(self, trouble: Trouble) -> None:
        known = self._declines.pop(trouble.market, None)
        if not known or known.trouble != trouble:
            log.warning("job left to other workers", cause=trouble.message)
        self._declines[trouble.market] = _Decline(trouble, time.monotonic())
        if len(self._declines) > _MOST_KEPT:
            del self._declines[next(iter(self._declines))]

    def review(self, benched: bool) -> None:
        """A benched worker gets few jobs, so it keeps a market's trouble until it can open that market."""
        self._check_location()
        now = time.monotonic()
        if now < self._retry_due:
            return
        self._retry_due = now + _RETRY_INTERVAL
        for market, decline in list(self._declines.items()):
            if now - decline.met_at > _KEPT_SECONDS and not (benched and market):
                del self._declines[market]
            elif market:
                with suppress(GmfaError):
                    self._markets.open(market, decline.trouble.market_version)
                    del self._declines[market]
                    log.info("market in reach again", market=market)

    def _check_location(self) -> None:
        try:
            self._markets.check()
        except UnopenedError as fault:
            if fault.trouble != self.blocking:
                log.error("worker takes no jobs", cause=str(fault))
            self.blocking = fault.trouble
        else:
            if self.blocking:
                log.info("worker takes jobs again")
            self.blocking = None
