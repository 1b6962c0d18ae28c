import pytest
from hypothesis import HealthCheck, settings

from tests.cases import SHARED

# Seeded, and with no deadline: the first example may compile a kernel.
settings.register_profile(
    "gmfa", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("gmfa")


def pytest_make_parametrize_id(val, argname):
    # Packed bytes hold the time, and every xdist process must collect the same names.
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the public data in ../shared is absent")
    return SHARED
