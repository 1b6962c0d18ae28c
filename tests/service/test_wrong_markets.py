"""Workers that do not see the markets as the server does."""

import shutil

import grpc
import pytest

from gmfa.v1.markets_pb2 import ListMarketsRequest
from gmfa_client import GmfaError, NotFoundError
from tests.service import town
from tests.service.replies import failure, gist
from tests.service.stack import Stack, eventually

UNAVAILABLE = grpc.StatusCode.UNAVAILABLE


@pytest.fixture(scope="module")
def older(tmp_path_factory):
    town.build(path := tmp_path_factory.mktemp("older") / "town.gmfa", seed=2)
    return path


def troubles(client):
    return [trouble for worker in client.status().workers for trouble in worker.troubles]


def install(file, directory):
    (directory / ".next").write_bytes(file.read_bytes())
    (directory / ".next").replace(directory / file.name)


def test_a_worker_with_an_older_file_answers_nothing_from_it_and_shows_why(markets, older, engine, tmp_path):
    (stale := tmp_path / "stale").mkdir()
    install(older, stale)
    with Stack(markets, workers=0, worker_grace_seconds=1) as stack:
        wrong, client = stack.add_worker(markets=stale), stack.client(retries=0)
        eventually(stack.server.is_healthy)
        code, message, _ = failure(stack.stub().Suggest, town.quick(request_id="kept"))
        assert code == UNAVAILABLE and engine.info.version in message and "the same --markets" in message
        with pytest.raises(GmfaError, match="cannot see an upload"):
            client.upload("sent", town.listings_csv())

        stack.add_worker()
        eventually(lambda: stack.server.metric("gmfa_live_workers") == 2)
        answers = [stack.stub().Suggest(town.quick(request_id="kept")).answer]
        answers += [client.suggest("town", listing="id0", budget=budget) for budget in range(101, 200)]
        assert [gist(answer) for answer in answers] == [
            gist(engine.suggest(listing="id0", budget=budget)) for budget in range(100, 200)
        ]
        versions = {result.answer.market_version for result in client.batch("town", budget=60)}
        assert versions == {engine.info.version} and not wrong.events("job finished")

        assert any(engine.info.version in trouble for trouble in troubles(client))
        assert (
            stack.server.metric("gmfa_troubled_workers") == 1 < stack.server.metric("gmfa_job_declines_total")
        )
        assert len(wrong.events("job left to other workers")) == 2 and stack.server.events(
            "worker in trouble"
        )
        install(markets / "town.gmfa", stale)
        eventually(lambda: not any(engine.info.version in trouble for trouble in troubles(client)))


def test_a_worker_without_its_directory_makes_none_and_waits_for_it(markets, tmp_path):
    with Stack(markets, workers=0, worker_grace_seconds=1) as stack:
        worker, client = stack.add_worker(markets=tmp_path / "later"), stack.client()
        eventually(lambda: "markets directory" in client.status().trouble)
        code, message, _ = failure(stack.stub().Suggest, town.quick())
        assert code == UNAVAILABLE and "cannot read its markets directory" in message
        assert worker.events("worker takes no jobs") and not (tmp_path / "later").exists()
        assert not stack.server.is_healthy()
        (tmp_path / "later").symlink_to(markets)
        eventually(stack.server.is_healthy)
        assert client.suggest("town", budget=50).optimal and not troubles(client)


def test_a_job_that_outlives_its_version_goes_to_the_new_one_and_blames_no_worker(markets, older):
    shutil.copy(markets / "town.gmfa", markets / "gone.gmfa")
    with Stack(markets, workers=0, worker_grace_seconds=600) as stack:
        stub, client = stack.stub(), stack.client()
        replaced, deleted = (stub.Suggest.future(town.quick(market=name)) for name in ("town", "gone"))
        eventually(lambda: len(stack.redis.jobs()) == 2)
        install(older, markets)
        client.delete("gone")
        stack.add_worker()
        assert replaced.result().answer.market_version == client.market("town").version
        assert failure(deleted.result)[0] == grpc.StatusCode.NOT_FOUND
        eventually(lambda: [worker.finished for worker in client.status().workers] == [1])
        assert not troubles(client)


def test_a_look_that_fails_is_not_a_missing_market(markets):
    with Stack(markets, workers=0) as stack:
        stub = stack.stub()
        with pytest.raises(NotFoundError):
            stack.client().market("loop")
        (markets / "loop.gmfa").symlink_to("loop.gmfa")
        assert failure(stub.Suggest, town.quick(market="loop"))[0] == UNAVAILABLE
        markets.rename(markets.with_name("unmounted"))
        for call, request in (stub.Suggest, town.quick()), (stub.ListMarkets, ListMarketsRequest()):
            code, message, _ = failure(call, request)
            assert code == UNAVAILABLE and "markets directory cannot be read" in message
