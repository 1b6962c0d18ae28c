import asyncio
from types import SimpleNamespace

from gmfa.v1.service_pb2 import Worker
from gmfa_server.complaints import Complaints, to_bench


def lacking(name, *markets, ready=True):
    return Worker(
        name=name, ready=ready, troubles=[{"market": each, "market_version": "1"} for each in markets]
    )


def test_a_worker_is_not_blamed_for_a_version_that_was_replaced_since_the_last_look():
    def judge_on(version):
        async def head(name):
            return SimpleNamespace(version=version)

        asyncio.run(complaints.judge(SimpleNamespace(head=head)))

    def blamed(*names):
        complaints.sift(workers := [lacking(name, "town") for name in names])
        return [worker.name for worker in workers if worker.troubles]

    complaints = Complaints()
    assert blamed("wrong") == []
    judge_on("1")
    assert blamed("wrong", "sound") == ["wrong"]
    judge_on("2")
    assert blamed("wrong", "sound") == []


def test_a_worker_is_benched_only_if_another_may_do_better():
    assert to_bench([lacking("a", "town"), lacking("b")]) == ["a"]
    assert to_bench([lacking("a", "town", "city"), lacking("b", "town")]) == ["a"]
    assert to_bench([lacking("a", "town"), lacking("b", ready=False)]) == to_bench([]) == []
