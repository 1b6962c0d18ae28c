import pytest

from tests.bucket.store import Store
from tests.service.conftest import engine, town_file  # noqa: F401


@pytest.fixture(autouse=True)
def store(monkeypatch):
    store = Store()
    store.take_over(monkeypatch)
    yield store
    store.stop()
