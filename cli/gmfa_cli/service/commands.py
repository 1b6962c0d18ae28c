"""`gmfa up`, `gmfa serve`, `gmfa worker` and `gmfa check`. Each imports what it runs only when it runs."""

import gc
import os
import signal
import sys
from pathlib import Path
from typing import Any

from gmfa_broker.settings import Settings
from gmfa_cli.service.options import misspelt_variables, with_flags
from gmfa_cli.service.settings import StackSettings
from gmfa_core.errors import InvalidInputError
from gmfa_core.text import printable
from gmfa_server.settings import ServerSettings
from gmfa_worker.settings import WorkerSettings


@with_flags(StackSettings)
def up(**given: Any) -> None:
    """Run the whole service: a private Redis, a server and workers. Ctrl-C stops it."""
    exit_on_sigterm()
    from gmfa_cli.service.stack import Stack

    settings = StackSettings(**given)
    _prepare("up", settings)
    with Stack(settings) as stack:
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            signal.signal(number, lambda received, _: stack.request_stop(drain=received == signal.SIGTERM))
        stack.start()
        if sys.stdout.isatty():
            print("Starting. The first start on a machine compiles the search, which takes a while.")
        if stack.await_ready():
            print(f"gmfa is serving {printable(settings.markets)} on {stack.address}", flush=True)
            if stack.page:
                print(f"Its page is at {stack.page}", flush=True)
            stack.supervise()


@with_flags(ServerSettings)
def serve(**given: Any) -> None:
    """Run one gRPC server. Workers on the same Redis and markets directory do its searches."""
    exit_on_sigterm()
    # gRPC's own log lines are not JSON, and only repeat what gmfa reports.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    import uvloop

    from gmfa_server.process import Server

    settings = ServerSettings(**given)
    _prepare("server", settings)

    async def run() -> None:
        await Server(settings).run()

    uvloop.run(run())


@with_flags(WorkerSettings)
def worker(**given: Any) -> None:
    """Run one worker, which uses one core. It takes its jobs from Redis."""
    exit_on_sigterm()
    settings = WorkerSettings(**given)
    # Collecting while Numba loads takes a fifth of the start. The worker resumes it once it is warm.
    gc.disable()
    _prepare("worker", settings)
    from gmfa_worker.process import Worker

    Worker(settings).run()


@with_flags(Settings)
def check(**given: Any) -> None:
    """Check Redis and the markets as a server or a worker would use them. Exits with 1 if anything is wrong."""
    from gmfa_broker.preflight import Verdict
    from gmfa_cli.output.terminal import say
    from gmfa_cli.service.check import findings

    settings, is_sound = Settings(**given), True
    _check_variables()
    if not settings.redis:
        say("redis: not checked. Give --redis, unless you run `gmfa up`, which brings its own.")
    for finding in findings(settings):
        is_wrong = finding.verdict in (Verdict.WRONG, Verdict.FATAL)
        is_sound &= not is_wrong
        say(f"{finding.subject}: {finding.verdict.value}: {finding.message}", "red" if is_wrong else None)
    if not is_sound:
        sys.exit(1)


def _prepare(role: str, settings: Settings) -> None:
    from gmfa_broker.directory import ensure_directory
    from gmfa_broker.location import is_bucket
    from gmfa_broker.logs import log, start_logging
    from gmfa_broker.preflight import Verdict
    from gmfa_broker.tracing import start_tracing
    from gmfa_cli.service.check import findings

    _check_variables()
    if not settings.redis and role != "up":
        raise InvalidInputError(
            "is missing. Give the URL of Redis, or run `gmfa up`, which brings its own.", "--redis"
        )
    # A worker that made its own directory would hide a wrong --markets. It waits for a server to make it.
    if role != "worker" and not is_bucket(settings.markets):
        ensure_directory(Path(settings.markets))
    start_logging(role, settings.log_level)
    if role != "up":
        start_tracing(role)
    for finding in findings(settings):
        if finding.verdict is Verdict.FATAL:
            raise InvalidInputError(
                finding.message, "--markets" if finding.subject == "markets" else "--redis"
            )
        if finding.verdict is not Verdict.FINE:
            log.warning("check not passed", subject=finding.subject, cause=finding.message)


def _check_variables() -> None:
    for name, meant in misspelt_variables(StackSettings).items():
        raise InvalidInputError(
            f"is not a setting. Did you mean {meant}? Rename or unset it.", printable(name)
        )


def exit_on_sigterm() -> None:
    """Until the process has its own handler. A container's first process ignores a signal that has none."""
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
