import asyncio
import gc

import grpc
import pytest

from gmfa_core.errors import InvalidInputError
from gmfa_server.calls import Call, CallWrapper


def test_a_refused_call_is_freed_without_a_collection():
    async def refuse(request, call):
        raise InvalidInputError("no.")

    async def scenario():
        handler = grpc.unary_unary_rpc_method_handler(CallWrapper().wrap("Refuse", refuse))
        server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler("x", {"Refuse": handler})])
        port = server.add_insecure_port("127.0.0.1:0")
        await server.start()
        async with grpc.aio.insecure_channel(f"127.0.0.1:{port}") as channel:
            for _ in range(50):
                with pytest.raises(grpc.RpcError, match="INVALID_ARGUMENT"):
                    await channel.unary_unary("/x/Refuse")(b"")
        await server.stop(1)

    gc.disable()
    try:
        asyncio.run(scenario())
        kept = [each for each in gc.get_objects() if type(each) is Call or type(each).__name__ == "RPCState"]
    finally:
        gc.enable()
    assert len(kept) < 5
