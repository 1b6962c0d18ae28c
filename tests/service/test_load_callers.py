"""The load test's own HTTP/2 caller must see what a stub sees."""

import asyncio

from benchmarks.load.drive import CallFailedError, Target
from benchmarks.load.light import light_target
from tests.service.town import endless, quick


def outcomes(target, requests):
    async def outcome(call, request):
        try:
            return await call(request.SerializeToString())
        except CallFailedError as failure:
            return str(failure)

    async def ask():
        async with target.connect(target) as call:
            return await asyncio.gather(*(outcome(call, request) for request in requests))

    return target.run(ask())


def test_the_light_caller_gets_the_same_bytes_and_statuses_as_a_stub(stack):
    # Together they are more than HTTP/2's first window. The second round comes from the cache, so it is equal.
    requests = [quick(budget, has=["thing 1"] * 200) for budget in range(100)]
    requests += [quick("much"), quick(market="nowhere")]
    seen = outcomes(light_target(stack.address), requests)
    assert seen == outcomes(Target(stack.address), requests)
    assert seen[-2:] == ["INVALID_ARGUMENT", "NOT_FOUND"] and all(type(each) is bytes for each in seen[:-2])
    # The server's reset and the caller's own timer race.
    assert outcomes(light_target(stack.address, 0.2), [endless()]) in (["DEADLINE_EXCEEDED"], ["CANCELLED"])
