import pytest

from tests.cases import Markets, question, read_cases


@pytest.mark.parametrize("file", ["paper", "listings"])
def test_every_shared_case_gives_its_values_through_the_service(shared, stack, file):
    cases, markets, client = read_cases(file), Markets(stack.markets), stack.client()
    assert cases
    for case in cases:
        answer = client.suggest(markets.path(case).stem, **question(case))
        found = answer.gain_before, answer.gain, answer.bound, answer.cost, answer.optimal
        assert found == (case["gain_before"], case["gain"], case["gain"], case["cost"], True), case["id"]
        added = [addition.attribute for addition in answer.additions]
        recount = markets.of(case).evaluate(has=case["has"], costs=case["costs"], add=added)
        assert (recount.gain, recount.cost) == (case["gain"], case["cost"]), case["id"]
