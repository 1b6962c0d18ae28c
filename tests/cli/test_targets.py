import pytest

from tests.client.cases import ADMIN_TOKEN


def test_a_name_a_market_file_and_a_listings_file_give_one_answer(gmfa):
    gmfa("build paper.jsonl --name paper --tau 0.3")
    for target in "paper", "markets/paper.gmfa", "paper.jsonl --tau 0.3":
        answer = gmfa(f"suggest {target} --costs costs.csv --budget 1300 --json").json
        assert (answer["market"], answer["gain"], answer["cost"]) == ("paper", 8, "1250")


def test_a_listings_file_is_reported_on_and_leaves_no_market(gmfa, home):
    assert "10 listings" in gmfa("suggest paper.jsonl --cost TV=1 --budget 1").err
    assert not (home / "markets").exists()


def test_an_unknown_name_lists_the_known_ones(gmfa):
    gmfa("build paper.jsonl --name paper")
    run = gmfa("suggest papre --budget 1")
    assert run.status == 1 and "which holds paper" in run.err


def test_a_service_started_in_another_directory_is_found(gmfa, stack, monkeypatch):
    monkeypatch.setenv("GMFA_PORT", str(stack.server.port))
    run = gmfa("suggest paper --budget 1300 --json --token", ADMIN_TOKEN)
    assert run.json["gain"] == 8 and f"localhost:{stack.server.port}" in run.err
    assert gmfa("suggest paper --budget 1300 --markets here --token", ADMIN_TOKEN).status == 1


@pytest.mark.usefixtures("remote")
def test_a_file_is_not_mistaken_for_a_servers_market(gmfa):
    assert "gmfa upload" in gmfa("suggest paper.jsonl --budget 1").err


def test_a_damaged_market_is_refused_by_name(gmfa, home):
    (home / "cut.gmfa").write_bytes(b"\x89GMFA")
    assert "cut.gmfa is truncated" in gmfa("suggest cut.gmfa --budget 1").err
