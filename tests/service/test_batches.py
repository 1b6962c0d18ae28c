import time

import grpc
import pytest

from gmfa.v1.questions_pb2 import BatchItem, BatchSuggestRequest, SuggestRequest
from gmfa.v1.service_pb2_grpc import GmfaServiceStub
from tests.service import town
from tests.service.replies import failure, gist
from tests.service.stack import eventually

SHARED = SuggestRequest(market="town", budget="60")


def results(stub, **fields):
    responses = stub.BatchSuggest(BatchSuggestRequest(**{"suggest": SHARED, **fields}))
    return [result for response in responses for result in response.results]


def test_a_batch_advises_every_listing_in_order_on_both_workers(stack, engine):
    client = stack.client()
    found = results(stack.stub(), all_listings=True, start=5)
    assert [(result.index, result.listing) for result in found] == list(enumerate(engine.listing_ids()))[5:]
    assert all(gist(r.answer) == gist(engine.suggest(listing=r.listing, budget=60)) for r in found)
    eventually(lambda: all(worker.finished for worker in client.status().workers))


def test_a_bad_item_fails_alone(stack, engine):
    items = [
        {"listing": "id1"},
        {"listing": "nobody"},
        {"budget": "-5"},
        {"has": ["thing 2"], "budget": "99"},
    ]
    first, unknown, negative, last = results(stack.stub(), items=items)
    assert (unknown.error.field, negative.error.field) == ("listing", "budget")
    assert gist(first.answer) == gist(engine.suggest(listing="id1", budget=60))
    assert gist(last.answer) == gist(engine.suggest(has=["thing 2"], budget=99))


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({}, "items"),
        ({"items": [{}], "all_listings": True}, "items"),
        ({"items": [{}] * 100_001}, "items"),
        ({"all_listings": True, "start": town.LISTINGS + 1}, "start"),
        ({"all_listings": True, "suggest": town.quick()}, "suggest.listing"),
        ({"all_listings": True, "suggest": SuggestRequest(market="town", budget="x")}, "budget"),
    ],
)
def test_a_fault_in_what_the_items_share_fails_the_call(stack, fields, field):
    code, _, error = failure(results, stack.stub(), **fields)
    assert (code, error.field) == (grpc.StatusCode.INVALID_ARGUMENT, field)


def test_a_slow_reader_stops_the_work(stack):
    def has_settled():
        before = stack.server.metric("gmfa_search_seconds_count")
        time.sleep(0.5)
        return stack.server.metric("gmfa_search_seconds_count") == before

    # With a fixed window, gRPC does not buffer megabytes on the reader's behalf.
    with grpc.insecure_channel(stack.address, [("grpc.http2.bdp_probe", 0)]) as channel:
        request = BatchSuggestRequest(suggest=SHARED, items=[BatchItem(listing="id1")] * 100_000)
        parts_before = stack.server.metric("gmfa_search_seconds_count")
        stream = GmfaServiceStub(channel).BatchSuggest(request)
        next(stream)
        eventually(has_settled)
        assert stack.server.metric("gmfa_search_seconds_count") - parts_before < 100
        assert not stack.redis.jobs() and stream.is_active()


def test_a_batch_of_endless_items_does_not_starve_single_requests(stack):
    stream = stack.stub().BatchSuggest(BatchSuggestRequest(suggest=town.endless(), all_listings=True))
    eventually(lambda: stack.client().status().running == 2)
    assert stack.stub().Suggest(town.quick(301), timeout=20).answer.optimal
    assert stream.cancel()


def test_a_batch_of_all_listings_is_aborted_when_its_market_is_replaced(stack):
    town.build(stack.markets / "moving.gmfa")
    request = town.endless(time_limit_seconds=0.1)
    request.market = "moving"
    stream = stack.stub().BatchSuggest(BatchSuggestRequest(suggest=request, all_listings=True))
    next(stream)
    town.build(stack.markets / "moving.gmfa", seed=2)
    assert failure(list, stream)[0] == grpc.StatusCode.ABORTED
