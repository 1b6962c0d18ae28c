from decimal import Decimal

import grpc
import pytest

from gmfa_cli.output.following import follow, state_of
from gmfa_client import GmfaError, Point, Progress, Queued


def progress(**more):
    return Progress([], Decimal(2000), 30, 40, 7, 0.5, **more)


def test_each_question_has_its_own_line_and_bar():
    assert state_of(progress()) == ("Best gain so far 30, of at most 40", 0.75)
    assert state_of(progress(least_cost=Decimal(500))) == (
        "So far a gain of 30 for 2,000; the target costs at least 500",
        0.25,
    )
    assert state_of(
        progress(points=[Point(Decimal(0), 1, 1, True), Point(Decimal(2000), 30, 40, False)])
    ) == (
        "The curve so far reaches a gain of 30, with 50% of its points proven",
        0.5,
    )


def failing(code):
    yield Queued("id")
    raise GmfaError("no", code=code)


def test_a_server_that_lacks_the_stream_is_asked_plainly():
    assert follow("Searching", failing(grpc.StatusCode.UNIMPLEMENTED), lambda: "plain") == "plain"
    with pytest.raises(GmfaError):
        follow("Searching", failing(grpc.StatusCode.UNAVAILABLE), lambda: "plain")
