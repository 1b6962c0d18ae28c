"""The settings of a whole stack."""

from dataclasses import dataclass

from gmfa_broker.settings import setting
from gmfa_server.settings import ServerSettings
from gmfa_worker.settings import WorkerSettings


@dataclass(frozen=True, kw_only=True)
class StackSettings(ServerSettings, WorkerSettings):
    redis: str = setting("", "The URL of a Redis to use in place of the embedded one.", secret=True)
    workers: int = setting(
        2, "The number of workers. One for each core, or one fewer to bear overload.", within=(1, 1024)
    )
