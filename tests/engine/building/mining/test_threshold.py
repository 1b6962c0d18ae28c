"""The choice of tau against trying each in turn from 0.1 up."""

from decimal import Decimal

import pytest

from gmfa_engine.building.mining import threshold
from tests.engine.markets import make_town


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    path = tmp_path_factory.mktemp("taus") / "town.gmfa"
    return {
        tau: make_town(path, tau).info.diagram_nodes for tau in (Decimal(n) / 100 for n in range(20, 65, 5))
    }


@pytest.mark.parametrize("limit", [300, 2_000, 9_000, 30_000])
def test_it_takes_the_lowest_that_fits(tmp_path, monkeypatch, nodes, limit):
    monkeypatch.setattr(threshold, "DEFAULT_TAU_NODES", limit)
    monkeypatch.setattr(threshold, "_STEADY_FROM", limit // 5)
    monkeypatch.setattr(threshold, "_SURELY_TOO_MANY", limit * 1.3)
    assert nodes[Decimal("0.2")] > limit
    assert make_town(tmp_path / "town.gmfa", None).info.tau == min(tau for tau in nodes if nodes[tau] < limit)
