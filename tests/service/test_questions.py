import time
from dataclasses import asdict

import grpc
import pytest
from google.rpc import error_details_pb2, status_pb2
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from gmfa.v1.answers_pb2 import LIMIT_TIME
from gmfa.v1.questions_pb2 import ALGORITHM_G_GMFA, SuggestRequest
from gmfa.v1.service_pb2 import StreamSuggestRequest
from tests.service.replies import answers, failure, gist, started
from tests.service.stack import Stack, eventually
from tests.service.town import COSTS, NAMES, endless, quick

INVALID, NOT_FOUND = grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.NOT_FOUND
FEW = {name: COSTS[name] for name in NAMES[:10]}


def comparable(result):
    return [asdict(answer) | {"elapsed": 0} for answer in (result if isinstance(result, list) else [result])]


@pytest.mark.parametrize(
    ("method", "question"),
    [
        ("suggest", {"listing": "id3", "budget": "150.50", "alternatives": 3, "has": ["thingg 4"]}),
        ("suggest", {"costs": FEW, "budget": 90, "algorithm": "i-gmfa", "counter": "patterns"}),
        ("suggest", {"budget": 400, "include": [NAMES[30]], "exclude": [NAMES[0]], "max_additions": 3}),
        ("suggest", {"budget": 0}),
        ("frontier", {"listing": "id4", "budget": 200, "max_points": 5}),
        ("cheapest", {"listing": "id4", "target_share": 0.4}),
        ("cheapest", {"costs": FEW, "target_gain": 9, "budget": 500}),
        ("evaluate", {"listing": "id5", "add": NAMES[:3]}),
    ],
)
def test_the_service_answers_exactly_as_the_engine_does(stack, engine, method, question):
    remote = getattr(stack.client(), method)("town", **question)
    assert comparable(remote) == comparable(getattr(engine, method)(**question))


def test_the_largest_sets_come_from_a_worker(stack, engine):
    assert stack.client().largest_sets("town", 3) == engine.largest_frequent_sets(3)


@pytest.mark.parametrize(
    ("fields", "code", "field", "words"),
    [
        ({"market": "twon"}, NOT_FOUND, "market", "Did you mean 'town'"),
        ({"market": "../town"}, INVALID, "market", "not a market name"),
        ({"market": "é\n" * 50_000}, INVALID, "market", "not a market name"),
        ({"budget": "-1"}, INVALID, "budget", "negative"),
        ({"budget": "NaN"}, INVALID, "budget", "not finite"),
        ({"budget": ""}, INVALID, "budget", "missing"),
        ({"costs": {"thing 1": "inf"}}, INVALID, "costs", "not finite"),
        ({"listing": "nobody"}, NOT_FOUND, "listing", "nobody"),
        ({"time_limit_seconds": float("nan")}, INVALID, "time_limit_seconds", "Give"),
        ({"alternatives": 101}, INVALID, "alternatives", "0 to 100"),
        ({"has": ["a"] * 20_001}, INVALID, "has", "20,000"),
        ({"algorithm": 99}, INVALID, "algorithm", "unknown"),
        ({"request_id": "x" * 129}, INVALID, "request_id", "128"),
    ],
)
def test_a_bad_request_gets_its_status_and_names_its_field(stack, fields, code, field, words):
    found, message, error = failure(stack.stub().Suggest, quick(**fields))
    assert (found, error.code) == (code, code.value[0])
    assert error.field.startswith(field) and message.startswith(field) and words in message


def test_an_error_has_the_standard_details_too(stack):
    with pytest.raises(grpc.RpcError) as raised:
        stack.stub().Suggest(quick(budget=-1))
    status = status_pb2.Status.FromString(dict(raised.value.trailing_metadata())["grpc-status-details-bin"])
    info, bad = error_details_pb2.ErrorInfo(), error_details_pb2.BadRequest()
    assert status.details[0].Unpack(info) and status.details[1].Unpack(bad)
    assert (status.message, info.reason) == (raised.value.details(), "INVALID_INPUT")
    assert bad.field_violations[0].field == "budget"


def test_bytes_that_are_no_request_are_an_invalid_argument(stack):
    with grpc.insecure_channel(stack.address) as channel:
        assert failure(channel.unary_unary("/gmfa.v1.GmfaService/Suggest"), b"\xff\xff")[0] == INVALID


def test_health_and_reflection_are_served(stack):
    assert stack.server.is_healthy()
    with grpc.insecure_channel(stack.address) as channel:
        assert "gmfa.v1.GmfaService" in ProtoReflectionDescriptorDatabase(channel).get_services()


def test_a_stream_says_queued_then_progress_at_a_bounded_rate_then_the_answer(stack):
    begun = time.monotonic()
    first, *middle, last = stack.stub().StreamSuggest(
        StreamSuggestRequest(suggest=endless(time_limit_seconds=1))
    )
    assert first.queued.request_id
    assert 1 <= len(middle) <= 10 * (time.monotonic() - begun)
    gains = [event.progress.exact_gain for event in middle] + [last.answer.exact_gain]
    assert gains == sorted(gains) and all(event.progress.bound >= gains[-1] for event in middle)
    assert (last.answer.optimal, last.answer.limit) == (False, LIMIT_TIME)


def test_a_repeat_comes_from_the_cache_whatever_the_order_of_its_costs(stack):
    stub, costs = stack.stub(), [(name, str(cost)) for name, cost in FEW.items()]
    first = stub.Suggest(quick(77, costs=dict(costs))).answer
    hits = stack.server.metric("gmfa_cache_hits_total")
    queued, last = stub.StreamSuggest(StreamSuggestRequest(suggest=quick(77, costs=dict(reversed(costs)))))
    assert queued.HasField("queued") and last.answer == first
    assert stack.server.metric("gmfa_cache_hits_total") == hits + 1


def test_an_answer_cut_short_is_not_cached(stack):
    hits = stack.server.metric("gmfa_cache_hits_total")
    for _ in range(2):
        assert not stack.stub().Suggest(endless(time_limit_seconds=0.02)).answer.optimal
    assert stack.server.metric("gmfa_cache_hits_total") == hits


def test_equal_requests_share_one_search_until_the_last_leaves(stack):
    first, second = started(stack.stub(), endless()), started(stack.stub(), endless())
    (job,) = stack.redis.jobs()
    first.cancel()
    eventually(lambda: stack.redis.client.hget(job, "waiting") == b"1")
    assert next(second).HasField("progress")
    second.cancel()
    eventually(lambda: not stack.redis.jobs())


def test_a_deadline_frees_the_worker(stack):
    dropped = len(stack.worker_events("job dropped"))
    stream = started(stack.stub(), endless(3001), timeout=2)
    assert failure(answers, stream)[0] == grpc.StatusCode.DEADLINE_EXCEEDED
    eventually(lambda: len(stack.worker_events("job dropped")) > dropped)


@pytest.mark.parametrize("long_searches", [4, 12])
def test_quick_requests_pass_long_searches_even_when_those_fill_every_slot(stack, engine, long_searches):
    stub = stack.stub()
    long = [stub.Suggest.future(endless(3000 + number)) for number in range(long_searches)]
    eventually(lambda: stack.client().status().running >= min(long_searches, 8))
    for budget in range(10 * long_searches, 10 * long_searches + 10):
        answer = stub.Suggest(quick(budget), timeout=20).answer
        assert gist(answer) == gist(engine.suggest(listing="id0", budget=budget))
    assert all(call.cancel() for call in long)


def test_the_logs_carry_the_request_id_from_server_to_worker(stack):
    request_id = 'order "7"\n\x1b[2J'
    stack.stub().Suggest(quick(91, request_id=request_id))
    eventually(lambda: stack.server.events("call ended", request_id=request_id, code="OK"))
    assert len(stack.worker_events("job finished", request_id=request_id)) == 1
    assert not any(b"order" in key for key in stack.redis.client.keys("*"))


def test_the_metrics_follow_a_call(stack):
    counts = ["calls_total", "call_seconds_count", "queue_wait_seconds_count", "search_seconds_count"]
    before = [stack.server.metric(f"gmfa_{name}") for name in counts]
    stack.stub().Suggest(quick(92))
    assert [stack.server.metric(f"gmfa_{name}") for name in counts] == [count + 1 for count in before]
    assert stack.server.metric("gmfa_live_workers") == 2


def test_the_servers_default_algorithm_and_caps_apply_to_every_request(markets):
    with Stack(markets, algorithm="g-gmfa", max_search_seconds=0.05) as stack:
        assert (
            stack.stub().Suggest(SuggestRequest(market="town", budget="20")).answer.algorithm
            == ALGORITHM_G_GMFA
        )
        for request in endless(), endless(time_limit_seconds=3600):
            assert stack.stub().Suggest(request, timeout=30).answer.limit == LIMIT_TIME
