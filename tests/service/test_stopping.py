"""A worker whose kernels are not compiled yet."""

from tests.service.stack import Stack


def test_a_worker_that_is_compiling_says_so_and_stops_on_sigterm(markets, tmp_path):
    with Stack(markets, workers=0, variables={"NUMBA_CACHE_DIR": str(tmp_path / "empty")}) as stack:
        worker = stack.add_worker(wait=False)
        worker.await_event("worker still compiling its kernels")
        assert stack.redis.client.hlen("gmfa:workers") == 1
        assert worker.terminate() == 0
        assert worker.events("worker stopped") and not worker.events("worker ready")
        assert stack.redis.client.hlen("gmfa:workers") == 0
