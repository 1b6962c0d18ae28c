"""How the Python client finds a server that works, and leaves one that does not."""

import asyncio

import pytest

from gmfa_client import AsyncClient, Client, InvalidInputError, LimitError, UnavailableError
from tests.service import town
from tests.service.network import Relay
from tests.service.stack import Stack, eventually, free_port

QUICK_PINGS = {
    "grpc.keepalive_time_ms": 1000,
    "grpc.keepalive_timeout_ms": 1000,
    "grpc.http2.ping_timeout_ms": 1000,
}


def suggestions(server):
    return server.metric("gmfa_calls_total", method="Suggest")


@pytest.mark.parametrize(
    "options", [QUICK_PINGS, pytest.param(None, marks=pytest.mark.slow)], ids=["quick", "default"]
)
def test_a_half_open_connection_is_left_and_a_new_client_does_not_share_it(stack, options):
    with (
        Relay(stack.server.port) as relay,
        Client(address := f"127.0.0.1:{relay.port}", options=options) as client,
    ):
        assert client.suggest("town", budget=50).optimal
        relay.silence()
        with Client(address, options=options, retries=0) as other:
            assert other.suggest("town", budget=50, timeout=15).optimal
        assert client.suggest("town", budget=51, timeout=30).optimal


@pytest.mark.slow
def test_the_server_bears_the_clients_pings_through_a_long_silent_call(stack):
    answer = stack.client(retries=0).suggest("town", budget=3000, algorithm="b-gmfa", time_limit=55)
    assert answer.limit == "time"


def test_calls_go_in_turn_to_the_healthy_servers_alone(markets):
    with Stack(markets) as stack:
        second, cut_off = stack.add_server(), stack.add_server(redis=f"redis://127.0.0.1:{free_port()}")
        with Client("ipv4:" + ",".join(server.address for server in stack.servers), retries=0) as client:
            eventually(
                lambda: (
                    client.suggest("town", budget=50) and suggestions(stack.server) and suggestions(second)
                )
            )
            before = suggestions(second)
            for budget in range(20):
                client.suggest("town", budget=budget)
            assert (suggestions(second) - before, suggestions(cut_off)) == (10, 0)


def test_with_no_healthy_server_a_call_is_answered_if_it_can_be_and_else_told_why(markets):
    async def ask():
        async with AsyncClient(stack.address, retries=0) as client:
            await client.suggest("town", budget=50)

    with Stack(markets, workers=0, worker_grace_seconds=0.5) as stack:
        client = stack.client(retries=0)
        eventually(lambda: client.status().trouble)
        for call in (
            lambda: list(client.stream_suggest("town", budget=50)),
            lambda: client.upload("sent", town.listings_csv()),
            lambda: asyncio.run(ask()),
        ):
            with pytest.raises(UnavailableError, match="no worker is alive"):
                call()
        client.delete("town")
        assert client.markets().markets == []


def test_an_old_connection_is_replaced_so_that_a_new_server_gets_calls_and_no_call_fails(markets):
    with (
        Stack(markets, max_connection_seconds=1) as stack,
        Relay(stack.server.port) as relay,
        Client(f"127.0.0.1:{relay.port}", retries=0) as client,
    ):
        stream = client.stream_suggest("town", budget=3000, algorithm="b-gmfa", time_limit=3)
        next(stream)
        (newcomer := stack.add_server()).await_event("server ready")
        relay.target = newcomer.port
        eventually(lambda: client.suggest("town", budget=50) and suggestions(newcomer))
        assert list(stream)[-1].limit == "time"


def test_channel_options_reach_grpc_and_a_reply_over_their_limit_is_not_retried(stack):
    before = stack.server.metric("gmfa_calls_total", method="Frontier")
    with pytest.raises(LimitError, match="larger than max"):
        stack.client(options={"grpc.max_receive_message_length": 500}).frontier("town", budget=200)
    assert stack.server.metric("gmfa_calls_total", method="Frontier") == before + 1
    with pytest.raises(InvalidInputError, match="options"):
        Client(stack.address, options={"grpc.keepalive_time_ms": 1.5})
