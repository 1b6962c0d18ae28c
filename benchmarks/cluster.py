"""What a bucket and traces cost, beside a directory with no traces: `python -m benchmarks.cluster`."""

import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from pytest import MonkeyPatch

from benchmarks.load import workload
from benchmarks.load.drive import Target, closed_loop
from tests.bucket.store import BucketStack, Store
from tests.service.collector import forget_other_collectors, receiving_over_http
from tests.service.stack import Stack

ROUNDS, SECONDS, CALLERS = 7, 1.5, 64
FETCHES = 9


def compare(stacks: dict[str, Stack], cases: list[workload.Case]) -> None:
    """The stacks take turns, so that a slow minute of the machine falls on all alike."""
    rates: dict[str, list[float]] = {label: [] for label in stacks}
    for _ in range(ROUNDS):
        for label, stack in stacks.items():
            run = closed_loop(Target(stack.address), workload.uncached(cases), CALLERS, SECONDS)
            if run.errors:
                sys.exit(f"{label}: {dict(run.errors)}")
            rates[label].append(run.rate)
    print("| Service | Answers/s | Against the first | Its range over the rounds |\n|---|--:|--:|--:|")
    first = next(iter(rates.values()))
    for label, own in rates.items():
        ratios = sorted(rate / base for rate, base in zip(own, first, strict=True))
        middle, spread = statistics.median(ratios), f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
        print(f"| {label} | {statistics.median(own):,.0f} | {middle:.2f} | {spread} |")


def time_first_answers(stack: Stack, store: Store, market: Path) -> None:
    client, times = stack.client(), [list[float]() for _ in range(10)]
    for number in range(FETCHES):
        store.put(f"copy{number}.gmfa", market.read_bytes())
        client.market(f"copy{number}")
        for taken in times:
            started = time.perf_counter()
            client.evaluate(f"copy{number}")
            taken.append(1000 * (time.perf_counter() - started))
    for label, taken in ("first", times[0]), ("tenth", times[-1]):
        print(f"{label} answer on {market.stat().st_size / 2**20:.1f} MiB: {statistics.median(taken):.0f} ms")


def main() -> None:
    with ExitStack() as cleanup:
        directory = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        small, large = (workload.build(name, directory) for name in ("vancouver-2015", "boston-2024"))
        store, environment = Store(), cleanup.enter_context(MonkeyPatch.context())
        store.take_over(environment)
        store.put(small.name, small.read_bytes())
        forget_other_collectors(environment)
        traced = {"OTEL_EXPORTER_OTLP_ENDPOINT": cleanup.enter_context(receiving_over_http(lambda _: None))}
        sampled = traced | {
            "OTEL_TRACES_SAMPLER": "parentbased_traceidratio",
            "OTEL_TRACES_SAMPLER_ARG": "0.01",
        }
        stacks = {
            "A directory, no traces": Stack(directory, 2, cache_mib=0),
            "A bucket": BucketStack(store, 2, bucket_poll_seconds=2),
            "Traces of 1% of the calls": Stack(directory, 2, cache_mib=0, variables=sampled),
            "Traces of every call": Stack(directory, 2, cache_mib=0, variables=traced),
        }
        for stack in stacks.values():
            cleanup.enter_context(stack)
        compare(stacks, workload.sample(small, 200))
        time_first_answers(stacks["A bucket"], store, large)


if __name__ == "__main__":
    main()
