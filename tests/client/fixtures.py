import socket

import pytest

from tests.client.cases import ADMIN_TOKEN, CALLER_TOKEN, build_markets
from tests.service.stack import Stack


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    markets = build_markets(tmp_path_factory.mktemp("markets"))
    with Stack(markets, caller_tokens=CALLER_TOKEN, admin_tokens=ADMIN_TOKEN) as running:
        yield running


@pytest.fixture
def closed_port():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
