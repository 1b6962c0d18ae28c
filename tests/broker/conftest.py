import shutil

import pytest

from gmfa_cli.service.family import Family
from tests.service.stack import Redis


@pytest.fixture(params=["embedded", "redis-server"])
def redis(request):
    """The protocol is quick to test, so it is tested on both servers every time."""
    if request.param == "redis-server" and not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    family = Family()
    try:
        yield Redis(family, request.param)
    finally:
        family.close()
