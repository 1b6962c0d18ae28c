import asyncio
import inspect
from contextlib import ExitStack

import pytest

from gmfa_client import AsyncClient, Client
from tests.client.cases import ADMIN_TOKEN
from tests.client.fixtures import closed_port, stack  # noqa: F401


class Awaited:
    """An AsyncClient behind the blocking interface, so that one test covers both clients."""

    def __init__(self, *arguments, **options):
        async def connect():
            return AsyncClient(*arguments, **options)

        self._runner = asyncio.Runner()
        self._client = self._runner.run(connect())

    def __getattr__(self, name):
        def call(*arguments, **options):
            result = getattr(self._client, name)(*arguments, **options)
            return self._iterate(result) if inspect.isasyncgen(result) else self._runner.run(result)

        return call

    def _iterate(self, stream):
        loop = self._runner.get_loop()
        try:
            while (item := loop.run_until_complete(anext(stream, None))) is not None:
                yield item
        finally:
            loop.run_until_complete(stream.aclose())

    def close(self):
        self._runner.run(self._client.close())
        self._runner.close()


@pytest.fixture(params=[Client, Awaited], ids=["sync", "async"])
def connect(request):
    with ExitStack() as cleanup:

        def connect(address, **options):
            cleanup.callback((client := request.param(address, **options)).close)
            return client

        yield connect


@pytest.fixture
def client(connect, stack):  # noqa: F811
    return connect(stack.address, token=ADMIN_TOKEN)
