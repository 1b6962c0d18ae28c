import pytest

from tests.cases import Markets
from tests.engine.markets import PAPER_ROWS, make_market, make_sample, make_town


@pytest.fixture(scope="session")
def paper(tmp_path_factory):
    """Example 1 of the paper, with no default costs."""
    return make_market(tmp_path_factory.mktemp("paper") / "paper.gmfa", PAPER_ROWS, 0.3)


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    return make_sample(tmp_path_factory.mktemp("sample") / "sample.gmfa")


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    return make_town(tmp_path_factory.mktemp("town") / "town.gmfa")


@pytest.fixture(scope="session")
def markets(shared, tmp_path_factory):
    return Markets(tmp_path_factory.mktemp("cases"))
