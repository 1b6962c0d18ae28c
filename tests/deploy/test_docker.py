"""The Docker files are linted, and their commands run as plain processes. `make compose` runs the image."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from gmfa_cli.service.family import Family
from gmfa_client import Client
from tests.service.stack import Process, Redis, eventually, free_port
from tests.web.front import text_at

ROOT = Path(__file__).resolve().parents[2]
TOOLS = Path(sys.executable).parent


def test_the_dockerfile_passes_hadolint():
    linted = subprocess.run([TOOLS / "hadolint", ROOT / "Dockerfile"], capture_output=True, text=True)
    assert (linted.returncode, linted.stdout) == (0, "")


def test_compose_builds_one_image_for_all_of_gmfa():
    services = [service for name, service in compose_services({}).items() if name != "redis"]
    assert {service["image"] for service in services} == {"gmfa"}
    assert sum("build" in service for service in services) == 1


def compose_services(substitutes):
    command = [TOOLS / "docker-compose", "--profile", "load", "config", "--format", "json"]
    config = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    for theirs, ours in substitutes.items():
        config = config.replace(theirs, ours)
    return json.loads(config)["services"]


def test_the_compose_services_work_as_plain_processes(tmp_path, town_file, monkeypatch):
    shutil.copytree(ROOT / "benchmarks/load", tmp_path / "benchmarks/load")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{TOOLS}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("GMFA_MARKETS", str(tmp_path / "markets"))
    family, address = Family(), f"127.0.0.1:{(port := free_port())}"

    def run(service, command):
        variables = os.environ | service.get("environment", {})
        return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=280)

    def is_healthy(service):
        return run(service, service["healthcheck"]["test"][1:]).returncode == 0

    try:
        # Only what the containers' network and volume would provide is changed.
        places = {"redis://redis:6379": Redis(family).url, "/markets/": f"{tmp_path}/markets/", "$$": "$"}
        places |= {"server:50051": address, '"50051"': f'"{port}"', '"9090"': f'"{free_port()}"'}
        services = compose_services(places | {"0.0.0.0": "127.0.0.1", '"8080"': f'"{(page := free_port())}"'})
        demo, server, worker, web, load = map(
            services.get, ("demo-market", "server", "worker", "web", "load")
        )
        assert (built := run(demo, demo["command"])).returncode == 0, built.stderr
        Process(family, server["command"], server["environment"]).await_event("server listening")
        assert not any(map(is_healthy, (server, worker, web)))
        Process(family, web["command"], web["environment"])
        Process(family, worker["command"], worker["environment"]).await_event("worker ready")
        eventually(lambda: all(map(is_healthy, (server, worker, web))))
        assert "Proven best" in text_at(f"http://127.0.0.1:{page}/report?market=demo&budget=500")
        with Client(address) as client:
            assert client.suggest("demo", budget=500).optimal
        loaded = run(load, [*load["command"], "--seconds", "0.5"])
        assert loaded.returncode == 0 and "64 callers" in loaded.stdout, loaded.stdout + loaded.stderr
    finally:
        family.close()
