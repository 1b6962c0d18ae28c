"""The process: its socket, its HTTP server and its end."""

import signal
import socket
from collections.abc import Callable

import uvicorn

from gmfa_client import Tls
from gmfa_core.errors import InvalidInputError
from gmfa_web.app import make_app
from gmfa_web.settings import WebSettings
from gmfa_web.upstream import Upstream

# Above the 60 s after which the usual load balancers drop an idle connection, so that they close it first.
_KEEP_ALIVE_SECONDS = 75
# A server caps a search at 60 s, unless it is told otherwise.
_DRAIN_SECONDS = 65
# An address holds every amenity that was ticked.
_MAX_HEAD_BYTES = 64 * 1024


async def serve(
    settings: WebSettings, listener: socket.socket, server: str, tls: Tls | None, ready: Callable[[], None]
) -> None:
    """Until a signal. SIGTERM lets the requests under way finish first."""
    upstream = Upstream(server, tls)
    config = uvicorn.Config(
        make_app(upstream, settings),
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_DRAIN_SECONDS,
        h11_max_incomplete_event_size=_MAX_HEAD_BYTES,
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
    )
    try:
        config.load()
    except OSError:
        raise InvalidInputError(
            "cannot be read, or does not go with --tls-key. Give a PEM certificate and its unencrypted key.",
            "--tls-cert",
        ) from None
    ready()
    try:
        await _Server(config).serve([listener])
    finally:
        await upstream.close()


class _Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: object) -> None:
        """Ctrl-C waits for nothing, and neither signal is raised again afterwards."""
        self.force_exit = self.should_exit or sig == signal.SIGINT
        self.should_exit = True
