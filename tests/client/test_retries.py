"""Both clients against a server that fails to a script."""

import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc import StatusCode

import gmfa_client
from gmfa.v1 import errors_pb2, service_pb2, service_pb2_grpc
from gmfa.v1.answers_pb2 import Answer

ANSWER = Answer(cost="5", exact_gain=7, market_version="first")


def failure(code, **details):
    def fail(context):
        context.set_trailing_metadata([("gmfa-error-bin", errors_pb2.Error(**details).SerializeToString())])
        context.abort(code, "scripted")

    return fail


UNAVAILABLE = failure(StatusCode.UNAVAILABLE, reason="ERROR_REASON_UNAVAILABLE")
OVERLOADED = failure(StatusCode.RESOURCE_EXHAUSTED, reason="ERROR_REASON_OVERLOADED", retry_delay_seconds=0.3)


class Scripted(service_pb2_grpc.GmfaServiceServicer):
    def __init__(self):
        self.failures, self.calls, self.versions = [], [], []

    def _fail(self, request, context):
        self.calls.append((time.monotonic(), request))
        if self.failures:
            self.failures.pop(0)(context)

    def Suggest(self, request, context):
        self._fail(request, context)
        return service_pb2.SuggestResponse(answer=ANSWER)

    def StreamSuggest(self, request, context):
        yield service_pb2.StreamSuggestResponse()
        self._fail(request, context)
        yield service_pb2.StreamSuggestResponse(answer=ANSWER)
        if self.failures:
            self.failures.pop(0)(context)

    def BatchSuggest(self, request, context):
        answer = Answer(cost="5", market_version=self.versions.pop(0) if self.versions else "first")
        for index in range(request.start, 4):
            yield service_pb2.BatchSuggestResponse(results=[{"index": index, "answer": answer}], total=4)
            self._fail(request, context)

    def DeleteMarket(self, request, context):
        self._fail(request, context)


@pytest.fixture
def script():
    service = Scripted()
    server = grpc.server(ThreadPoolExecutor(2))
    service_pb2_grpc.add_GmfaServiceServicer_to_server(service, server)
    service.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    yield service
    server.stop(None).wait()


def test_passing_failures_are_retried_after_the_servers_delay(connect, script):
    script.failures = [OVERLOADED, failure(StatusCode.CANCELLED), UNAVAILABLE]
    assert connect(script.address).suggest("paper", budget=5).gain == 7
    (first, _), (second, _), _, _ = script.calls
    assert second - first >= 0.3


@pytest.mark.parametrize("code", ["INVALID_ARGUMENT", "INTERNAL", "RESOURCE_EXHAUSTED", "UNAUTHENTICATED"])
def test_other_failures_are_not_retried(connect, script, code):
    script.failures = [failure(StatusCode[code])]
    with pytest.raises(gmfa_client.GmfaError) as caught:
        connect(script.address).suggest("paper", budget=5)
    assert caught.value.code is StatusCode[code] and len(script.calls) == 1


def test_retries_run_out(connect, script):
    script.failures = [UNAVAILABLE] * 3
    with pytest.raises(gmfa_client.UnavailableError):
        connect(script.address, retries=1).suggest("paper", budget=5)
    assert len(script.calls) == 2


def test_a_delay_past_the_timeout_is_not_waited_for(connect, script):
    script.failures = [
        failure(StatusCode.RESOURCE_EXHAUSTED, reason="ERROR_REASON_OVERLOADED", retry_delay_seconds=900)
    ]
    with pytest.raises(gmfa_client.OverloadedError) as caught:
        connect(script.address, timeout=60).suggest("paper", budget=5)
    assert caught.value.retry_delay == 900


def test_a_delete_is_never_retried(connect, script):
    script.failures = [UNAVAILABLE]
    with pytest.raises(gmfa_client.UnavailableError):
        connect(script.address).delete("paper")
    assert len(script.calls) == 1


def test_a_broken_stream_returns_with_its_request_id_and_skips_unknown_events(connect, script):
    script.failures = [UNAVAILABLE]
    (answer,) = connect(script.address).stream_suggest("paper", budget=5, request_id="mine")
    assert answer.gain == 7 and [request.suggest.request_id for _, request in script.calls] == ["mine"] * 2


def test_a_stream_that_breaks_after_its_answer_is_answered_once(connect, script):
    script.failures = [lambda context: None, UNAVAILABLE]
    (answer,) = connect(script.address).stream_suggest("paper", budget=5)
    assert answer.gain == 7 and len(script.calls) == 1


def test_a_batch_that_keeps_breaking_gives_each_result_once(connect, script):
    script.failures = [UNAVAILABLE] * 3
    results = connect(script.address, retries=1).batch("paper", budget=5)
    assert [result.index for result in results] == [0, 1, 2, 3]


def test_a_batch_does_not_resume_on_a_replaced_market(connect, script):
    script.failures, script.versions = [UNAVAILABLE], ["first", "second"]
    with pytest.raises(gmfa_client.GmfaError) as caught:
        list(connect(script.address).batch("paper", budget=5))
    assert caught.value.reason == "MARKET_CHANGED"


def test_an_absent_server_is_named(connect, closed_port):
    with pytest.raises(gmfa_client.UnavailableError, match=f"cannot reach gmfa at 127.0.0.1:{closed_port}"):
        connect(f"127.0.0.1:{closed_port}", retries=0).markets()
