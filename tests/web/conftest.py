import pytest

from tests.service import town
from tests.service.stack import Stack
from tests.web.front import Front

TOKEN = "let-me-in"


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    directory = tmp_path_factory.mktemp("markets")
    town.build(directory / "town.gmfa")
    with Stack(directory, lease_seconds=10) as running:
        yield running


@pytest.fixture(scope="session")
def front(stack):
    running = Front(stack.family, stack.address)
    yield running
    assert running.alive and running.events("service out of reach") == []
    assert b'"level": "error"' not in running.log_file.read_bytes()


@pytest.fixture(scope="session")
def locked(stack):
    """In front of a server that wants TOKEN. The one in its own environment must never be lent to a caller."""
    server = stack.add_server(admin_tokens=TOKEN)
    flags = ["--allow-origin", "HTTPS://App.example:443/", "--max-body-mib", 1]
    return Front(stack.family, server.address, *flags, variables={"GMFA_TOKEN": TOKEN})
