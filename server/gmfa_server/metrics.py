"""A server's Prometheus metrics. Workers need no port: their figures come with their replies."""

from functools import cache

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)

_CALLS = Counter("gmfa_calls", "Calls that have ended.", ["method", "code"])
_CALL_SECONDS = Histogram("gmfa_call_seconds", "How long calls took.", ["method"], buckets=_SECONDS)
QUEUE_SECONDS = Histogram("gmfa_queue_wait_seconds", "How long jobs waited for a worker.", buckets=_SECONDS)
SEARCH_SECONDS = Histogram("gmfa_search_seconds", "How long workers spent on jobs.", buckets=_SECONDS)
CACHE_HITS = Counter("gmfa_cache_hits", "Calls answered from this server's cache.")
CACHE_MISSES = Counter("gmfa_cache_misses", "Calls that the cache could not answer.")
RETRIES = Counter("gmfa_job_retries", "Jobs that this server took back from silent workers.")
QUEUED = Gauge("gmfa_queue_depth", "Jobs that wait for a worker, over all servers.")
RUNNING = Gauge("gmfa_running_jobs", "Jobs that workers hold, over all servers.")
WORKERS = Gauge("gmfa_live_workers", "Workers that are alive and warm.")


def count_call(method: str, code: str, seconds: float) -> None:
    calls, latency = _series(method, code)
    calls.inc()
    latency.observe(seconds)


@cache
def _series(method: str, code: str) -> tuple[Counter, Histogram]:
    return _CALLS.labels(method, code), _CALL_SECONDS.labels(method)
