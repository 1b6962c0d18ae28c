"""The command as a real process."""

import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.client.cases import MANY

GMFA = [sys.executable, "-m", "gmfa_cli"]


def imported_by(line):
    run = subprocess.run(
        [GMFA[0], "-X", "importtime", *GMFA[1:], *line.split()], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()}


@pytest.mark.usefixtures("remote")
@pytest.mark.parametrize("line", ["--help", "suggest paper --budget 700 --report page.html"])
def test_help_and_remote_calls_load_no_numba_and_no_polars(line):
    modules = imported_by(line)
    assert "typer" in modules and not {"numba", "polars"} & modules


@pytest.mark.parametrize("line", ["--help", "suggest --help", "up --help"])
def test_help_shows_no_value_beside_a_switch(line):
    text = subprocess.check_output([*GMFA, *line.split()], text=True)
    assert "--help" in text and "bool" not in text


@pytest.mark.usefixtures("local")
def test_a_local_suggest_loads_no_polars():
    assert imported_by("suggest paper --budget 700") & {"numba", "polars"} == {"numba"}


def test_listings_may_come_from_standard_input(home):
    command = [*GMFA, "build", "-", "--name", "piped", "--tau", "0.3"]
    output = subprocess.check_output(command, input=(home / "paper.jsonl").read_bytes())
    assert b"13 frequent sets" in output


@pytest.mark.usefixtures("remote")
def test_a_terminal_without_unicode_still_gets_the_curve(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert b"####" in subprocess.check_output([*GMFA, "frontier", "paper", "--budget", "1300"])


@pytest.mark.usefixtures("remote")
def test_a_long_search_shows_a_bar_on_a_terminal_and_keeps_json_clean(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "120")
    screen, terminal = pty.openpty()
    command = [*GMFA, "suggest", "huge", "--budget=30", "--algorithm=b-gmfa", "--time-limit=2", "--json"]
    command += [f"--cost={name}=1" for name in MANY]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
        assert process.stdout.read().startswith(b"{") and b"Best gain so far" in shown
    os.close(screen)
