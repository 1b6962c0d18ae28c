import shutil

import pytest

from tests.service import town
from tests.service.stack import Stack, eventually


@pytest.fixture(scope="session")
def town_file(tmp_path_factory):
    """Using it here also compiles the kernels, so that no test waits for a worker to."""
    from gmfa_engine import Market, warm_up

    path = tmp_path_factory.mktemp("town") / "town.gmfa"
    town.build(path)
    warm_up()
    Market.open(path).suggest(budget=3000, algorithm="b-gmfa", time_limit=0.01)
    return path


@pytest.fixture(scope="session")
def engine(town_file):
    """The same market in this process: the service must agree with it."""
    from gmfa_engine import Market

    return Market.open(town_file)


@pytest.fixture
def markets(town_file, tmp_path):
    (directory := tmp_path / "markets").mkdir()
    shutil.copy(town_file, directory)
    return directory


@pytest.fixture(scope="session")
def running(town_file, tmp_path_factory):
    directory = tmp_path_factory.mktemp("markets")
    shutil.copy(town_file, directory)
    settings = {"request_grace_seconds": 2, "lease_seconds": 10, "max_upload_mib": 2}
    with Stack(directory, workers=2, **settings) as stack:
        yield stack


@pytest.fixture
def stack(running):
    """A stack with two workers that tests share. Each must leave it healthy and with no job."""
    yield running
    eventually(lambda: running.redis.leftovers() == [])
    assert all(process.alive for process in [running.server, *running.workers])
    assert running.server.events("call raised") + running.worker_events("job raised") == []
