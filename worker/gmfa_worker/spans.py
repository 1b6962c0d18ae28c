"""A job's spans. They are made once an attempt is over, so that its slices pay nothing for them."""

from collections.abc import Mapping

from gmfa.jobs.v1.jobs_pb2 import Job, Kind
from gmfa_broker import tracing


def trace_attempt(
    job: Job, began: int, queue_seconds: float, facts: Mapping[str, str | float]
) -> dict[str, str]:
    """`began` is in nanoseconds since the epoch. Returns the facts that tie the log's line to the trace."""
    parent = job.trace_context
    if (trace := tracing.sampled_trace(parent)) and tracing.tracer:
        tracing.Span("queue", "internal", parent, began - round(1e9 * queue_seconds)).end({}, at=began)
        span = tracing.Span(Kind.Name(job.kind).removeprefix("KIND_").lower(), "consumer", parent, began)
        named = {"market_version": job.market_version, **facts}
        span.end({f"gmfa.{name}": value for name, value in named.items()})
    return trace
