"""The whole distribution, away from the checkout."""

import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from tests.client.test_distribution import build

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    directory = tmp_path_factory.mktemp("installed")
    with zipfile.ZipFile(build(ROOT, "wheel", tmp_path_factory.mktemp("wheel"))) as wheel:
        wheel.extractall(directory)
    return directory


def test_the_wheel_holds_every_file_of_every_package(installed):
    targets = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]
    for package in (ROOT / name for name in targets["wheel"]["packages"]):
        for file in package.rglob("*"):
            if file.is_file() and "__pycache__" not in file.parts:
                assert (installed / file.relative_to(package.parent)).is_file()


@pytest.mark.slow
def test_the_demo_runs_from_the_wheel(installed):
    program = "import gmfa_cli.main; print(gmfa_cli.__file__); gmfa_cli.main.main()"
    variables = os.environ | {"PYTHONPATH": str(installed)}
    output = subprocess.check_output([sys.executable, "-c", program, "demo"], env=variables, text=True)
    assert output.startswith(str(installed)) and "Proven best" in output
