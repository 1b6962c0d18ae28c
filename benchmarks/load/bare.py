"""The yardsticks: a bare gRPC echo, and a bare trip through Redis Streams to a worker that echoes.

Both are written as the libraries' manuals suggest, with one shared reader of replies. Run as
`server URL PORT` or `worker URL`.
"""

import asyncio
import itertools
import os
import sys
from typing import Any

import grpc
import redis
import redis.asyncio

ECHO, ROUND_TRIP = "/bare.Bare/Echo", "/bare.Bare/RoundTrip"
JOBS, REPLIES, GROUP = "bare:jobs", "bare:replies", "bare"


async def serve(url: str, port: int) -> None:
    client: Any = redis.asyncio.Redis.from_url(url, protocol=2, socket_timeout=None, max_connections=1000)
    waiting: dict[int, asyncio.Future[bytes]] = {}
    numbers = itertools.count()

    async def echo(request: bytes, context: object) -> bytes:
        return request

    async def round_trip(request: bytes, context: object) -> bytes:
        number = next(numbers)
        reply = waiting[number] = asyncio.get_running_loop().create_future()
        await client.xadd(JOBS, {"call": number, "body": request})
        return await reply

    handlers = {"Echo": echo, "RoundTrip": round_trip}
    methods = {name: grpc.unary_unary_rpc_method_handler(handler) for name, handler in handlers.items()}
    server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler("bare.Bare", methods)])
    server.add_insecure_port(f"127.0.0.1:{port}")
    await server.start()
    while True:
        _, replies = await client.blmpop(0, 1, REPLIES, direction="LEFT", count=256)
        for reply in replies:
            number, _, body = reply.partition(b" ")
            if not (future := waiting.pop(int(number))).done():
                future.set_result(body)


def work(url: str) -> None:
    client: Any = redis.Redis.from_url(url, protocol=2, socket_timeout=None)
    while True:
        ((_, entries),) = client.xreadgroup(GROUP, str(os.getpid()), {JOBS: ">"}, count=16, block=0)
        ids = [entry for entry, _ in entries]
        replies = [fields[b"call"] + b" " + fields[b"body"] for _, fields in entries]
        client.pipeline(False).rpush(REPLIES, *replies).xack(JOBS, GROUP, *ids).xdel(JOBS, *ids).execute()


if __name__ == "__main__":
    if sys.argv[1] == "server":
        asyncio.run(serve(sys.argv[2], int(sys.argv[3])))
    else:
        work(sys.argv[2])
