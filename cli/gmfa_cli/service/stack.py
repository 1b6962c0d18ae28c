"""A whole service on one machine: Redis, a server, workers and the page, kept alive and stopped in order."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Self

from gmfa.v1.service_pb2 import Worker
from gmfa_broker.embedded import private_redis, redis_program
from gmfa_broker.lease import worker_states
from gmfa_broker.links import FAULTS, Link
from gmfa_broker.logs import log
from gmfa_broker.producer import SWEEP_INTERVAL
from gmfa_cli.service.family import Family
from gmfa_cli.service.options import as_environment
from gmfa_cli.service.ports import page_url, reached_at, reserve_port
from gmfa_cli.service.settings import StackSettings
from gmfa_core.errors import GmfaError
from gmfa_core.text import printable

ROLE = (sys.executable, "-P", "-m", "gmfa_cli.service")

_POLL_SECONDS = 0.02
# A child that cannot start at all is tried no more often than this.
_RESTART_INTERVAL = 1.0
_STOP_SECONDS = 5.0
# These are for a user's calls to some other service, and must not steer the page's to this one.
_NO_ROUTE = dict.fromkeys(["GMFA_SERVER_TLS", "GMFA_SERVER_CA", "GMFA_CLIENT_CERT", "GMFA_CLIENT_KEY"], "")


@dataclass
class _Child:
    role: str
    command: Sequence[str]
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0.0


class Stack:
    """With `quiet`, the children log to a private file, and only the cause of a failed start is shown."""

    def __init__(self, settings: StackSettings, *, quiet: bool = False) -> None:
        self._settings = replace(settings, port=reserve_port(settings.host, settings.port, "--port"))
        self.address = settings.address(self._settings.port)
        self.page = ""
        if settings.web_port is not None:
            web_port = reserve_port(settings.web_host, settings.web_port, "--web-port")
            self._settings = replace(self._settings, web_port=web_port)
            self.page = page_url(
                settings.web_host, web_port, secure=bool(os.environ.get("GMFA_WEB_TLS_CERT"))
            )
        self._family = Family()
        self._cleanup = ExitStack()
        self._cleanup.callback(self._family.close)
        self._log = self._family.directory / "log"
        self._output: IO[bytes] = self._cleanup.enter_context(self._log.open("ab"))
        self._quiet = quiet
        self._children: list[_Child] = []
        self._stopping = False
        self._drain = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleanup:
            drain_seconds = self._settings.drain_seconds + _STOP_SECONDS
            self._stop("serve", signal.SIGTERM, drain_seconds if self._drain else 0)
            self._drain = False
            self._stop("serve", signal.SIGINT, _STOP_SECONDS)
            self._stop("web", signal.SIGINT, _STOP_SECONDS)
            self._stop("worker", signal.SIGTERM, _STOP_SECONDS)

    def request_stop(self, *, drain: bool = False) -> None:
        """Safe in a signal handler. A second request ends the draining."""
        self._drain = drain and not self._stopping
        self._stopping = True

    def start(self) -> None:
        if not self._settings.redis:
            command, url = private_redis(redis_program(), self._family.directory)
            self._settings = replace(self._settings, redis=url)
            self._children.append(_Child("redis", command))
        self._children += [_Child("worker", [*ROLE, "worker"]) for _ in range(self._settings.workers)]
        self._children.append(_Child("serve", [*ROLE, "serve"]))
        if self.page:
            server = reached_at(self._settings.host, self._settings.port)
            self._children.append(_Child("web", [*ROLE, "web", "--server", server]))
        for child in self._children:
            self._spawn(child)

    def await_ready(self) -> bool:
        """Wait until the server listens and the workers are warm. False if a stop came first."""
        settings, link = self._settings, Link(self._settings.redis)
        self._cleanup.callback(link.close)
        while not self._stopping:
            for child in self._dead():
                raise GmfaError(f"the {child.role} process did not start. {self._last_words(child)}")
            with suppress(*FAULTS):
                if sum(Worker.FromString(state).ready for state in worker_states(link)) >= settings.workers:
                    socket.create_connection((settings.host.strip("[]"), settings.port)).close()
                    if settings.web_port:
                        socket.create_connection((settings.web_host.strip("[]"), settings.web_port)).close()
                    # The server's health follows at its next sweep.
                    time.sleep(1.5 * SWEEP_INTERVAL)
                    return True
            time.sleep(_POLL_SECONDS)
        return False

    def supervise(self) -> None:
        """Restart whatever dies, until a stop is requested."""
        while not self._stopping:
            for child in self._dead():
                if child.process and time.monotonic() - child.started_at >= _RESTART_INTERVAL:
                    if not self._quiet:
                        log.warning("restarting", process=child.role, status=child.process.returncode)
                    self._spawn(child)
            time.sleep(5 * _POLL_SECONDS)

    def _spawn(self, child: _Child) -> None:
        # Redis's lines are not JSON, and on a private socket it has nothing to say.
        output = self._output if self._quiet or child.role == "redis" else None
        variables = as_environment(self._settings) | _NO_ROUTE
        # The page would announce itself before the service behind it is ready.
        child.process = self._family.spawn(child.command, variables, output, only_errors=child.role == "web")
        child.started_at = time.monotonic()

    def _dead(self) -> list[_Child]:
        return [child for child in self._children if child.process and child.process.poll() is not None]

    def _last_words(self, child: _Child) -> str:
        if not self._quiet and child.role != "redis":
            return "Its message is above."
        return "The log ends: " + printable(" ".join(self._log.read_text(errors="replace").splitlines()[-3:]))

    def _stop(self, role: str, number: int, seconds: float) -> None:
        processes = [child.process for child in self._children if child.role == role and child.process]
        for process in processes:
            process.send_signal(number)
        give_up, draining = time.monotonic() + seconds, self._drain
        while (
            any(p.poll() is None for p in processes)
            and time.monotonic() < give_up
            and draining == self._drain
        ):
            time.sleep(_POLL_SECONDS)


@contextmanager
def running_stack(markets: Path, workers: int = 2, web_port: int | None = None) -> Iterator[str]:
    """Run a private stack on a free port, whatever the GMFA_ variables say, and give its address."""
    settings = StackSettings(markets=str(markets), workers=workers, port=0, web_port=web_port)
    with Stack(settings, quiet=True) as stack:
        stack.start()
        stack.await_ready()
        supervisor = threading.Thread(target=stack.supervise, daemon=True)
        supervisor.start()
        try:
            yield stack.address
        finally:
            stack.request_stop()
            supervisor.join()
