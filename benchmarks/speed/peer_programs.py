"""Runs a peer in a venv of its own, as its packages may conflict with the project's or slow their start."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.pages import WORK

_PACKAGES = {"cp_sat": "ortools==9.15.6755", "highs": "scipy==1.17.1"}


def run_peer(program: str, problem: dict[str, Any]) -> dict[str, Any]:
    """Its `seconds`, and the `gain` that it proved, or None."""
    venv = WORK / program
    if not (venv / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
        subprocess.run(
            [venv / "bin/python", "-m", "pip", "install", "--quiet", _PACKAGES[program]], check=True
        )
        (venv / "ready").touch()
    command = [venv / "bin/python", "-P", Path(__file__).with_name(f"{program}.py")]
    ran = subprocess.run(command, input=json.dumps(problem), stdout=subprocess.PIPE, text=True, check=True)
    # HiGHS prints lines of its own at times.
    return json.loads(re.search(r'\{"seconds.*?\}', ran.stdout)[0])
