import json
import os
import sys
from typing import NamedTuple

import pytest

from gmfa_cli import app
from tests.client.cases import ADMIN_TOKEN, PAPER_COSTS, PAPER_ROWS, listings_file
from tests.client.fixtures import closed_port, stack  # noqa: F401


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def words(self):
        assert self.status == 0, self.err
        return " ".join(self.out.split())


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch, closed_port):  # noqa: F811
    """A directory with the paper's example, and a default address that no real service can have."""
    for name in [name for name in os.environ if name.startswith("GMFA_") and name != "GMFA_TEST_REDIS"]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GMFA_PORT", str(closed_port))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper.jsonl").write_bytes(listings_file(PAPER_ROWS))
    rows = [f"{name},{cost}\n" for name, cost in [("attribute", "cost"), *PAPER_COSTS.items()]]
    (tmp_path / "costs.csv").write_text("".join(rows))
    return tmp_path


@pytest.fixture
def gmfa(monkeypatch, capsys):
    """Runs the command in this process: the words of `line`, then arguments that may hold spaces."""

    def run(line, *arguments):
        monkeypatch.setattr(sys, "argv", ["gmfa", *line.split(), *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            app.run()
        return Run(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def local(stack, monkeypatch):  # noqa: F811
    monkeypatch.setenv("GMFA_MARKETS", str(stack.markets))


@pytest.fixture
def remote(stack, monkeypatch):  # noqa: F811
    monkeypatch.setenv("GMFA_SERVER", stack.address)
    monkeypatch.setenv("GMFA_TOKEN", ADMIN_TOKEN)


@pytest.fixture(params=["local", "remote"])
def anywhere(request):
    request.getfixturevalue(request.param)
