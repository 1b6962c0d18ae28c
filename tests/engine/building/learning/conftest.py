import pytest

from gmfa_engine import build_market


@pytest.fixture
def build(tmp_path):
    """Builds a frame into `build.path`, learning from its revenue."""

    def run(frame, **options):
        return build_market(frame, run.path, **{"learn": "revenue"} | options)

    run.path = tmp_path / "town.gmfa"
    return run
