import json

import pytest

from gmfa_engine import Market
from gmfa_engine.building import build_market


@pytest.mark.parametrize("file", ["paper", "listings"])
def test_every_shared_case_gives_its_values_through_the_service(shared, stack, file):
    cases = [json.loads(line) for line in (shared / "cases" / f"{file}.jsonl").read_text().splitlines()]
    client = stack.client()
    assert cases
    for case in cases:
        name = f"{case['data'].split('/')[1].split('.')[0]}-{case['tau']}"
        if not (path := stack.markets / f"{name}.gmfa").exists():
            build_market(shared / "data" / case["data"], path, tau=case["tau"])
        answer = client.suggest(name, has=case["has"], costs=case["costs"], budget=case["budget"])
        found = answer.gain_before, answer.gain, answer.bound, answer.cost, answer.optimal
        assert found == (case["gain_before"], case["gain"], case["gain"], case["cost"], True), case["id"]
        added = [addition.attribute for addition in answer.additions]
        recount = Market.open(path).evaluate(has=case["has"], costs=case["costs"], add=added)
        assert (recount.gain, recount.cost) == (case["gain"], case["cost"]), case["id"]
