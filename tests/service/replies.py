"""Reading what calls give back."""

import grpc
import pytest

from gmfa.v1.errors_pb2 import Error
from gmfa.v1.service_pb2 import StreamSuggestRequest


def failure(call, *arguments, **options):
    """The status code, message and error trailer of a call that must fail."""
    with pytest.raises(grpc.RpcError) as raised:
        call(*arguments, **options)
    trailers = dict(raised.value.trailing_metadata() or ())
    return raised.value.code(), raised.value.details(), Error.FromString(trailers.get("gmfa-error-bin", b""))


def gist(answer):
    """What a right answer has in common in the engine, the client and on the wire."""
    gain = getattr(answer, "exact_gain", answer.gain)
    return [addition.attribute for addition in answer.additions], str(answer.cost), gain, answer.optimal


def started(stub, request, **options):
    """A streamed Suggest, once a worker is at it."""
    stream = stub.StreamSuggest(StreamSuggestRequest(suggest=request), **options)
    assert [next(stream).WhichOneof("event") for _ in range(2)] == ["queued", "progress"]
    return stream


def answers(stream):
    return [event.answer for event in stream if event.HasField("answer")]
