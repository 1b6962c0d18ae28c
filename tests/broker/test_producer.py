import asyncio
import time
from contextlib import asynccontextmanager

import pytest

from gmfa_broker.consumer import Consumer
from gmfa_broker.producer import Producer
from gmfa_broker.protocol import Event, Lane
from gmfa_broker.ticket import Ticket
from tests.service.stack import eventually


@asynccontextmanager
async def running_producer(redis, queue_limit=10):
    producer = Producer(redis.url, queue_limit=queue_limit, lease=30, grace=30)
    task = asyncio.create_task(producer.run(lambda survey: None))
    async with asyncio.timeout(60):
        yield producer
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)


def submitted(producer, job=b"a"):
    producer.submit(ticket := Ticket(job, b"\x00\xff payload", Lane.QUICK, time.monotonic() + 60))
    return ticket


def echo_one(redis):
    worker = Consumer(redis.url)
    (claim,) = eventually(lambda: worker.exchange(1))
    worker.finish(claim, claim.payload)
    worker.flush(30)


LOSSES = {
    "restart": lambda redis: redis.restart(),
    "flush": lambda redis: redis.client.flushall(),
    "scripts and inbox": lambda redis: (
        redis.client.script_flush(),
        redis.client.client_kill_filter(_type="pubsub"),
    ),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_a_ticket_is_answered_whatever_redis_loses(redis, loss):
    async def scenario():
        async with running_producer(redis) as producer:
            ticket = submitted(producer)
            assert await ticket.accepted()
            LOSSES[loss](redis)
            await asyncio.to_thread(echo_one, redis)
            await ticket.ended()
            return ticket.outcome, ticket.result

    assert asyncio.run(scenario()) == (Event.RESULT, b"\x00\xff payload")


def test_a_call_that_leaves_during_an_outage_is_cancelled_after_it(redis):
    async def scenario():
        async with running_producer(redis) as producer:
            ticket = submitted(producer)
            await ticket.accepted()
            assert redis.jobs()
            redis.client.client_kill_filter(_type="normal", skipme=True)
            producer.release(ticket)
            await asyncio.to_thread(eventually, lambda: redis.leftovers() == [])

    asyncio.run(scenario())


def test_a_redis_out_of_memory_is_told_from_a_full_queue(redis):
    async def scenario():
        async with running_producer(redis) as producer:
            await submitted(producer).accepted()
            redis.client.config_set("maxmemory", 1)
            await asyncio.sleep(0.6)
            await (ticket := submitted(producer, b"b")).ended()
            return ticket.outcome

    assert asyncio.run(scenario()) is Event.NO_MEMORY


def test_a_script_that_redis_fails_is_sent_again(redis):
    async def scenario():
        async with running_producer(redis) as producer:
            redis.client.set("gmfa:job:a", "not a hash")
            ticket = submitted(producer)
            await asyncio.to_thread(eventually, lambda: ticket.times_sent > 1)
            redis.client.delete("gmfa:job:a")
            return await ticket.accepted()

    assert asyncio.run(scenario())


def test_a_reply_of_many_packets_and_a_burst_of_tickets_arrive_whole(redis):
    async def scenario():
        async with running_producer(redis, queue_limit=1000) as producer:
            tickets = [submitted(producer, b"%d" % number) for number in range(600)]
            await tickets[-1].accepted()
            worker = Consumer(redis.url)
            for claim in worker.exchange(600):
                worker.finish(claim, claim.job * (2**21 if claim.job == b"7" else 1))
            await asyncio.to_thread(worker.flush, 30)
            await asyncio.gather(*(ticket.ended() for ticket in tickets))
            return [ticket.result for ticket in tickets]

    assert asyncio.run(scenario()) == [b"%d" % n * (2**21 if n == 7 else 1) for n in range(600)]


def test_a_producer_stops_when_told_to_in_the_moment_of_a_fault(redis):
    async def scenario():
        surveys = []

        def cancel_and_fail(survey):
            surveys.append(survey)
            task.cancel()
            if len(surveys) == 1:
                raise ConnectionError

        task = asyncio.create_task(
            Producer(redis.url, queue_limit=1, lease=30, grace=30).run(cancel_and_fail)
        )
        await asyncio.wait([task])
        return len(surveys), task.cancelled()

    assert asyncio.run(scenario()) == (1, True)


def test_tickets_are_bounded_while_redis_is_down(redis):
    redis.kill()
    producer = Producer(redis.url, queue_limit=2, lease=30, grace=30)
    assert [submitted(producer).outcome for _ in range(1006)] == [None] * 1004 + [Event.FULL] * 2
