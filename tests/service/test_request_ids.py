import grpc

from gmfa.v1.errors_pb2 import ERROR_REASON_REQUEST_ID_REUSED
from tests.service.replies import answers, failure, started
from tests.service.stack import Stack, eventually
from tests.service.town import endless, quick


def test_a_broken_stream_attaches_to_its_search_on_another_server(markets):
    with Stack(markets) as stack:
        other, request = stack.add_server(), endless(request_id="r", time_limit_seconds=1.5)
        stream = started(stack.stub(), request)
        stack.server.kill()
        assert failure(answers, stream)[0] == grpc.StatusCode.UNAVAILABLE
        answer = stack.stub(other).Suggest(request).answer
        assert stack.stub(other).Suggest(request).answer == answer
        assert len(stack.worker_events("job finished")) == 1 and not stack.worker_events("job dropped")


def test_a_search_with_an_id_outlives_its_caller_for_the_grace_period_only(stack):
    started(stack.stub(), endless(request_id="left")).cancel()
    (dropped,) = eventually(lambda: stack.worker_events("job dropped", request_id="left"))
    assert dropped["seconds"] > 0.2
    eventually(lambda: not stack.redis.client.keys("gmfa:request:*"))


def test_an_id_cannot_be_used_for_another_request_cached_or_not(stack):
    stub = stack.stub()
    stub.Suggest(quick(201))
    stub.Suggest(quick(201, request_id="cached")), stub.Suggest(quick(202, request_id="searched"))
    for request in quick(203, request_id="cached"), quick(201, request_id="searched"):
        code, _, error = failure(stub.Suggest, request)
        assert (code, error.reason) == (grpc.StatusCode.ALREADY_EXISTS, ERROR_REASON_REQUEST_ID_REUSED)
