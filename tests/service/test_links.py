"""A search runs once, through any short loss of any link to Redis."""

import shutil
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from gmfa.v1.service_pb2 import StreamSuggestRequest
from gmfa_cli.service.family import Family
from tests.service import town
from tests.service.network import Relay
from tests.service.replies import answers
from tests.service.stack import Redis, Stack, eventually, free_port


@pytest.fixture(scope="module")
def relayed(town_file, tmp_path_factory):
    """A server and two workers that reach Redis through relays. Redis closes a link that is idle for 1 s."""
    shutil.copy(town_file, markets := tmp_path_factory.mktemp("markets"))
    with ExitStack() as cleanup:
        cleanup.callback((family := Family()).close)
        redis = Redis(family, options=["--timeout", 1], port=free_port())
        servers, workers = (cleanup.enter_context(Relay(redis.port)) for _ in range(2))
        stack = cleanup.enter_context(Stack(markets, workers=0, redis=f"redis://127.0.0.1:{servers.port}"))
        for _ in range(2):
            stack.add_worker(redis=f"redis://127.0.0.1:{workers.port}")
        yield SimpleNamespace(stack=stack, redis=redis, servers=servers, workers=workers)


def black_hole(relayed, seconds):
    for relay in relayed.servers, relayed.workers:
        relay.black_hole = True
        relay.silence()
    time.sleep(seconds)
    relayed.servers.black_hole = relayed.workers.black_hole = False


def kill_subscribers(relayed):
    """Until well after the search has ended."""
    until = time.monotonic() + 2.5
    while time.monotonic() < until:
        relayed.redis.admin("CLIENT", "KILL", "TYPE", "pubsub")
        time.sleep(0.01)


# Each with the length of the search: it ends during the loss, or outlasts the lease after it.
LOSSES = {
    "inbox killed": (1.5, kill_subscribers),
    "inbox half-open": (1.5, lambda relayed: relayed.servers.silence("inbox")),
    "outbox half-open": (4, lambda relayed: relayed.servers.silence("outbox")),
    "worker half-open": (4.5, lambda relayed: relayed.workers.silence()),
    "all dropped": (1.5, lambda relayed: (relayed.servers.drop(), relayed.workers.drop())),
    "black hole": (8, lambda relayed: black_hole(relayed, 4)),
}


def endings(stack, request_id):
    events = "job finished", "job dropped", "job handed back"
    lines = [
        line for event in events for line in stack.worker_events(event) if line["request_id"] == request_id
    ]
    return [(line["event"], line["strikes"]) for line in lines]


def follow(stack, seconds):
    """A search with no id of the caller's, which would keep it alive by itself, and the id that the logs use."""
    stream = stack.stub().StreamSuggest(
        StreamSuggestRequest(suggest=town.endless(time_limit_seconds=seconds))
    )
    request_id = next(stream).queued.request_id
    assert next(stream).HasField("progress")
    return stream, request_id


@pytest.mark.parametrize("loss", LOSSES)
def test_a_search_runs_once_and_is_answered(relayed, loss):
    stack, (seconds, harm) = relayed.stack, LOSSES[loss]
    stream, request_id = follow(stack, seconds)
    harm(relayed)
    assert len(answers(stream)) == 1
    assert stack.stub().Suggest(town.quick(seconds), timeout=30).answer.optimal
    eventually(lambda: not relayed.redis.admin("KEYS", "gmfa:job:*"))
    assert eventually(lambda: endings(stack, request_id)) == [("job finished", 0)]
    if loss == "black hole":
        (finished,) = stack.worker_events("job finished", request_id=request_id)
        assert finished["seconds"] > seconds - 3, "the search stood still"


def test_no_link_is_idle_during_a_silent_search_or_a_build(relayed):
    def losses():
        return [line for process in (*stack.servers, *stack.workers) for line in process.events("redis lost")]

    stack = relayed.stack
    eventually(
        lambda: all(
            len(p.events("redis lost")) == len(p.events("redis back")) for p in (stack.server, *stack.workers)
        )
    )
    # For a half-open link that is still to be noticed.
    stack.stub().Suggest(town.endless(time_limit_seconds=3.5))
    before = len(losses())
    search = stack.stub().Suggest.future(town.endless(time_limit_seconds=3))
    stack.client().upload("sent", town.listings_csv())
    assert search.result().answer.limit and losses()[before:] == []
