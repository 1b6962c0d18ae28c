"""The Node and Go programs against a real stack. client/check.py builds them and runs this file."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.client.cases import CALLER_TOKEN, CASES, ENDLESS
from tests.service.stack import eventually

CLIENT = Path(__file__).parents[2] / "client"
PROGRAMS = {"node": ["node", CLIENT / "node/build/suggest.js"], "go": [CLIENT / "go/build/suggest"]}
LONG_SEARCH = {"market": "huge", "algorithm": "ALGORITHM_B_GMFA", **ENDLESS}


@pytest.fixture(params=PROGRAMS)
def program(request, stack):
    def run(question, *flags, token=CALLER_TOKEN):
        variables = os.environ | {"GMFA_SERVER": stack.address, "GMFA_TOKEN": token}
        command = [*PROGRAMS[request.param], *flags, json.dumps(question)]
        return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=90)

    return run


@pytest.mark.parametrize("flags", [[], ["--stream"]], ids=["unary", "streamed"])
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_answer_is_the_known_optimum(program, case, flags):
    run = program({"market": case.market, **case.question}, *flags)
    assert run.returncode == 0, run.stderr
    facts, _, additions = run.stdout.splitlines()[-1].partition(", add ")
    assert facts == f"answer: gain {case.gain}, cost {case.cost}, optimal true"
    assert set(json.loads(additions)) == case.additions


def test_a_stream_shows_queued_progress_and_the_answer(program):
    output = program(LONG_SEARCH | {"time_limit_seconds": 1}, "--stream").stdout
    assert re.fullmatch(
        r"queued\n(progress: gain \d+ of at most \d+\n)+answer: .* optimal false, .*\n", output
    )


@pytest.mark.parametrize(("flags", "code"), [(["--cancel"], 1), (["--deadline", "0.5"], 4)])
def test_a_cancellation_or_a_deadline_frees_the_worker(program, stack, flags, code):
    run = program(LONG_SEARCH, *flags)
    assert run.returncode == 1 and run.stderr.startswith(f"error: code {code},")
    eventually(lambda: not stack.redis.jobs(), seconds=20)


@pytest.mark.parametrize("flags", [[], ["--stream"]], ids=["unary", "streamed"])
def test_an_errors_details_are_read(program, flags):
    run = program({"market": "paper", "budget": "-1"}, *flags)
    assert run.stderr.startswith('error: code 3, reason ERROR_REASON_INVALID_INPUT, field "budget": ')


def test_a_wrong_token_is_refused(program):
    run = program({"market": "paper", "budget": "1"}, token="wrong")
    assert run.stderr.startswith("error: code 16, reason ERROR_REASON_UNAUTHENTICATED")


@pytest.mark.parametrize("slip", [{"listng": "1"}, {"has": "TV"}])
def test_a_mistyped_request_gets_no_answer(program, slip):
    run = program({"market": "paper", "budget": "1"} | slip)
    assert run.returncode != 0 and not run.stdout
