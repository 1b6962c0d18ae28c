"""The settings of a whole stack."""

from dataclasses import dataclass

from gmfa_broker.settings import setting
from gmfa_core.errors import InvalidInputError
from gmfa_server.settings import ServerSettings
from gmfa_worker.settings import WorkerSettings


@dataclass(frozen=True, kw_only=True)
class StackSettings(ServerSettings, WorkerSettings):
    redis: str = setting("", "The URL of a Redis to use in place of a private one.", secret=True)
    workers: int = setting(
        2,
        "The number of workers. Use one for each core, or one fewer if you expect overload.",
        within=(1, 1024),
    )
    web_port: int | None = setting(
        None, "Also serve the page and HTTP/JSON on this port. 0 takes a free one.", within=(0, 65535)
    )
    web_host: str = setting("127.0.0.1", "The address on which the page listens.")
    web_metrics_port: int | None = setting(
        None, "Serve the page's Prometheus metrics on this port.", within=(1, 65535)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.web_port is not None and self.tls_cert:
            raise InvalidInputError(
                "cannot tell what to trust in a server with TLS. Run `gmfa web` beside it, with --server-ca.",
                "--web-port",
            )
        if self.web_port and self.web_port in (self.port, self.metrics_port):
            raise InvalidInputError("is a port that the server takes. Choose another.", "--web-port")
