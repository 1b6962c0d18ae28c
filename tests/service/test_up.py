"""`gmfa up` as a user runs it."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from gmfa_broker.embedded import redis_program
from gmfa_cli.service.stack import running_stack
from gmfa_client import Client
from tests.service.stack import eventually

GMFA = str(Path(sys.executable).with_name("gmfa"))

pytestmark = pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds child processes in /proc")


def children(pid):
    return {
        int(child): Path(f"/proc/{child}/cmdline").read_bytes().split(b"\0")
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    }


def is_running(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return "Z (zombie)" not in Path(f"/proc/{pid}/status").read_text()
    return False


@contextmanager
def up(markets):
    command = [GMFA, "up", "--markets", markets, "--port", "0", "--workers", "1", "--lease-seconds", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            with Client(process.stdout.readline().split()[-1]) as client:
                yield process, client
        finally:
            process.kill()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_up_leaves_no_process_and_no_socket_behind(markets, ending):
    with up(markets) as (process, client):
        assert client.suggest("town", budget=50).optimal
        family = children(process.pid)
        (directory,) = [Path(words[-2].decode()) for words in family.values() if b"gmfa-keeper" in words]
        assert len(family) == 4 and (directory / "redis.sock").exists()
        process.send_signal(ending)
        assert process.wait(60) == (-ending if ending == signal.SIGKILL else 0)
        eventually(lambda: not any(map(is_running, family)) and not directory.exists())


@pytest.mark.parametrize("finds_programs", [True, False])
def test_up_restarts_its_worker_and_its_redis(markets, monkeypatch, tmp_path, finds_programs):
    if not finds_programs:
        monkeypatch.setenv("PATH", str(tmp_path))
    redis = redis_program().encode()
    with up(markets) as (process, client):
        family = children(process.pid)
        doomed = [pid for pid, words in family.items() if b"worker" in words or words[0].startswith(redis)]
        assert len(doomed) == 2
        for pid in doomed:
            os.kill(pid, signal.SIGKILL)
        assert client.suggest("town", budget=50, timeout=60).optimal


def test_a_private_stack_ignores_the_users_settings(markets, monkeypatch):
    monkeypatch.setenv("GMFA_CALLER_TOKENS", "x")
    with running_stack(markets, workers=1) as address, Client(address) as client:
        assert client.suggest("town", budget=50).optimal


@pytest.mark.parametrize(
    ("arguments", "variables", "words"),
    [
        (["up", "--port", "TAKEN"], {}, "--port: cannot listen"),
        (["serve", "--port", "TAKEN", "--redis", "unix://NOWHERE"], {}, "--port: cannot listen"),
        (
            ["up", "--port", "0", "--tls-cert", "NOWHERE", "--tls-key", "NOWHERE"],
            {},
            "--tls-cert: cannot read",
        ),
        (["serve"], {}, "--redis: is missing"),
        (["worker", "--redis", "just-a-name:6379"], {}, "--redis: is not a Redis URL"),
        (["worker"], {"GMFA_SLOTS": "0"}, "--slots: 0 is out of range"),
        (["serve"], {"GMFA_ADMIN_TOKEN": "x"}, "Did you mean GMFA_ADMIN_TOKENS"),
    ],
)
def test_a_bad_setting_is_told_at_start(tmp_path, arguments, variables, words):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as taken:
        port, nowhere = str(taken.getsockname()[1]), str(tmp_path / "nothing")
        command = [GMFA, *(word.replace("TAKEN", port).replace("NOWHERE", nowhere) for word in arguments)]
        ended = subprocess.run(
            command, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True, timeout=60
        )
    assert (
        ended.returncode == 1 and words in " ".join(ended.stderr.split()) and "Traceback" not in ended.stderr
    )
