import shutil

import pytest

from gmfa_broker.embedded import embedded_program
from gmfa_cli.service.family import Family
from tests.service.stack import Redis


@pytest.fixture(params=["embedded", "redis-server"])
def redis(request):
    """The protocol is quick to test, so it is tested on both servers every time."""
    program = embedded_program() if request.param == "embedded" else shutil.which("redis-server")
    if not program:
        pytest.skip("redis-server is not installed")
    family = Family()
    try:
        yield Redis(family, program)
    finally:
        family.close()
