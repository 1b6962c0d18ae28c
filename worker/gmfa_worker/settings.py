"""A worker's settings."""

from dataclasses import dataclass

from gmfa_broker.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class WorkerSettings(Settings):
    slots: int = setting(
        4,
        "The long searches that one worker interleaves. It holds twice as many jobs in all.",
        within=(1, 64),
    )
    stall_seconds: float = setting(
        120.0, "A worker that is stuck in one step for this long exits.", within=(2, 86_400)
    )
    market_cache: str | None = setting(
        None, "The directory for local copies of a bucket's markets. Default: one under TMPDIR."
    )
    market_cache_mib: int = setting(4096, "The most that one worker's copies may take.", within=(1, 2**24))
    pulse_file: str | None = setting(
        None, "A file that a warm worker makes anew every second, for a liveness probe to remove."
    )
