"""The yardsticks: a bare gRPC echo, a bare refusal, and a bare trip through Redis Streams to a worker that echoes.

They are written as the libraries' manuals suggest, with one shared reader of replies. Run as
`server URL NAME PORT` or `worker URL NAME`, where the name is that of the event loop, asyncio or uvloop.
"""

import asyncio
import itertools
import os
import sys
from typing import Any

import grpc
import redis
import redis.asyncio
import uvloop

ECHO, REFUSE, ROUND_TRIP = "/bare.Bare/Echo", "/bare.Bare/Refuse", "/bare.Bare/RoundTrip"
GROUP = "bare"


def keys(name: str) -> tuple[str, str]:
    return f"bare:{name}:jobs", f"bare:{name}:replies"


async def serve(url: str, name: str, port: int) -> None:
    jobs, outbox = keys(name)
    client: Any = redis.asyncio.Redis.from_url(url, protocol=2, socket_timeout=None, max_connections=1000)
    waiting: dict[int, asyncio.Future[bytes]] = {}
    numbers = itertools.count()

    async def echo(request: bytes, context: object) -> bytes:
        return request

    async def refuse(request: bytes, context: Any) -> None:
        await context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "full")

    async def round_trip(request: bytes, context: object) -> bytes:
        number = next(numbers)
        reply = waiting[number] = asyncio.get_running_loop().create_future()
        await client.xadd(jobs, {"call": number, "body": request})
        return await reply

    handlers = {"Echo": echo, "Refuse": refuse, "RoundTrip": round_trip}
    methods = {method: grpc.unary_unary_rpc_method_handler(handler) for method, handler in handlers.items()}
    server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler("bare.Bare", methods)])
    server.add_insecure_port(f"127.0.0.1:{port}")
    await server.start()
    while True:
        _, replies = await client.blmpop(0, 1, outbox, direction="LEFT", count=256)
        for reply in replies:
            number, _, body = reply.partition(b" ")
            if not (future := waiting.pop(int(number))).done():
                future.set_result(body)


def work(url: str, name: str) -> None:
    jobs, outbox = keys(name)
    client: Any = redis.Redis.from_url(url, protocol=2, socket_timeout=None)
    while True:
        ((_, entries),) = client.xreadgroup(GROUP, str(os.getpid()), {jobs: ">"}, count=16, block=0)
        ids = [entry for entry, _ in entries]
        replies = [fields[b"call"] + b" " + fields[b"body"] for _, fields in entries]
        client.pipeline(False).rpush(outbox, *replies).xack(jobs, GROUP, *ids).xdel(jobs, *ids).execute()


if __name__ == "__main__":
    role, url, name, *port = sys.argv[1:]
    if role == "server":
        (uvloop.run if name == "uvloop" else asyncio.run)(serve(url, name, int(*port)))
    else:
        work(url, name)
