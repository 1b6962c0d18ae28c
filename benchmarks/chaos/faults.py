"""The harm that is done."""

import itertools
import random
import threading
import time
from collections import Counter
from collections.abc import Callable

from benchmarks.chaos.replacement import ReplacedMarket
from tests.service.network import Relay
from tests.service.replication import Pair, Sentinels
from tests.service.stack import Process, Stack

LEASE = 3.0  # the default


class Faults:
    """Each method does harm, and repairs what the service cannot. `fronts` lie between the callers and the servers."""

    def __init__(
        self, stack: Stack, pair: Pair, sentinels: Sentinels, fronts: list[Relay], market: ReplacedMarket
    ) -> None:
        self._stack, self._pair, self._sentinels, self._fronts = stack, pair, sentinels, fronts
        self._market, self._draw = market, random.Random(0)
        self.kinds: list[Callable[[], None]] = [
            self.kill_a_worker,
            self.fail_over_as_planned,
            self.drop_the_servers_links,
            self.freeze_a_worker,
            self.silence_the_workers_links,
            self.roll_the_servers,
            self.kill_the_primary,
            self.drop_the_callers_links,
            self.silence_the_servers_links,
            self.roll_the_workers,
            self.restart_the_primary_empty,
            self.drop_the_workers_links,
            self.kill_the_servers_in_turn,
            self.freeze_the_primary,
            self.silence_a_callers_link,
        ]

    def keep_harming(self, done: threading.Event) -> Counter[str]:
        """The market is replaced before each fault."""
        dealt: Counter[str] = Counter()
        for fault in itertools.cycle(self.kinds):
            if done.wait(self._draw.uniform(0.3, 1)):
                break
            self._market.replace()
            fault()
            dealt[fault.__name__.replace("_", " ")] += 1
        return dealt

    def kill_a_worker(self) -> None:
        (worker := self._a_sound_worker()).kill()
        worker.start().await_event("worker ready")

    def freeze_a_worker(self) -> None:
        self._freeze(self._a_sound_worker())

    def roll_the_workers(self) -> None:
        for worker in self._stack.workers:
            worker.terminate()
            worker.start().await_event("worker ready")

    def roll_the_servers(self) -> None:
        for server in self._stack.servers:
            server.terminate()
            server.start().await_event("server ready")

    def kill_the_servers_in_turn(self) -> None:
        for server in self._stack.servers:
            server.kill()
            server.start().await_event("server ready")

    def fail_over_as_planned(self) -> None:
        self._sentinels.fail_over()
        self._sentinels.await_agreement()

    def kill_the_primary(self) -> None:
        self._pair.primary.kill()
        self._sentinels.await_promotion()
        self._pair.primary.start()
        self._sentinels.await_agreement()

    def freeze_the_primary(self) -> None:
        """It wakes after the failover, and still takes itself for the primary."""
        self._pair.primary.freeze()
        self._sentinels.await_promotion()
        self._pair.primary.thaw()
        self._sentinels.await_agreement()

    def restart_the_primary_empty(self) -> None:
        self._pair.primary.restart()
        self._sentinels.await_agreement()

    def drop_the_servers_links(self) -> None:
        self._pair.primary.relay.drop("inbox", "outbox")

    def drop_the_workers_links(self) -> None:
        self._pair.primary.relay.drop("jobs", "lease")

    def drop_the_callers_links(self) -> None:
        for front in self._fronts:
            front.drop()

    def silence_the_servers_links(self) -> None:
        self._pair.primary.relay.silence("inbox", "outbox")
        time.sleep(LEASE + 1)

    def silence_the_workers_links(self) -> None:
        self._pair.primary.relay.silence("jobs", "lease")
        time.sleep(LEASE + 1)

    def silence_a_callers_link(self) -> None:
        self._draw.choice(self._fronts).silence()
        time.sleep(LEASE + 1)

    def _a_sound_worker(self) -> Process:
        """The last one has the wrong markets."""
        return self._draw.choice(self._stack.workers[:-1])

    def _freeze(self, process: Process) -> None:
        process.freeze()
        time.sleep(LEASE + 1)
        process.thaw()
