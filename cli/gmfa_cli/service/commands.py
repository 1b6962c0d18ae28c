"""`gmfa up`, `gmfa serve` and `gmfa worker`. Each imports what it runs only when it runs."""

import gc
import os
import signal
import sys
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
    """Run the whole service: an embedded Redis, a server and workers. Ctrl-C stops it."""
    from gmfa_cli.service.stack import Stack

    settings = StackSettings(**given)
    _prepare("up", settings)
    with Stack(settings) as stack:
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            signal.signal(number, lambda received, _: stack.request_stop(drain=received == signal.SIGTERM))
        stack.start()
        if sys.stdout.isatty():
            print("Starting. The first start on a machine compiles the kernels, which takes a while.")
        if stack.await_ready():
            print(f"gmfa is serving {printable(settings.markets)} on {stack.address}", flush=True)
            stack.supervise()


@with_flags(ServerSettings)
def serve(**given: Any) -> None:
    """Run one gRPC server. Workers on the same Redis and markets directory do its searches."""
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
    settings = WorkerSettings(**given)
    # Collecting while Numba loads takes a fifth of the start. The worker resumes it once it is warm.
    gc.disable()
    _prepare("worker", settings)
    from gmfa_worker.process import Worker

    Worker(settings).run()


def _prepare(role: str, settings: Settings) -> None:
    from gmfa_broker.links import check_url
    from gmfa_broker.location import check_location, is_bucket
    from gmfa_broker.logs import start_logging

    for name, meant in misspelt_variables(StackSettings).items():
        raise InvalidInputError(f"is no setting. Did you mean {meant}? Rename or unset it.", printable(name))
    if settings.redis:
        check_url(settings.redis)
    elif role != "up":
        raise InvalidInputError(
            "is missing. Give the URL of Redis, or run `gmfa up`, which brings its own.", "--redis"
        )
    # A worker that made its own directory would hide a wrong --markets. It waits for a server to make it.
    if role != "worker" or is_bucket(settings.markets):
        check_location(settings.markets)
    start_logging(role, settings.log_level)
