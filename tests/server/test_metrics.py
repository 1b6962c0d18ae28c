import random

from prometheus_client import CollectorRegistry, Histogram

from gmfa_server.metrics import _SECONDS, Traffic


def samples(families, prefix):
    found = [sample for family in families for sample in family.samples if sample.name.startswith(prefix)]
    return [sample[:3] for sample in found if not sample.name.endswith("_created")]


def test_durations_are_counted_as_the_librarys_histogram_counts_them():
    traffic, rng = Traffic(), random.Random(0)
    twin = Histogram("gmfa_call_seconds", "", ["method"], buckets=_SECONDS, registry=CollectorRegistry())
    for seconds in [0, *_SECONDS, *(10 ** rng.uniform(-5, 3) for _ in range(500))]:
        method = rng.choice(["Suggest", "Frontier"])
        traffic.count_call(method, "OK", seconds)
        twin.labels(method).observe(seconds)
    assert samples(traffic.collect(), "gmfa_call_seconds") == samples(twin.collect(), "gmfa_call_seconds")
    assert sum(count for _, _, count in samples(traffic.collect(), "gmfa_calls_total")) == 517
