"""A real `gmfa web` and a real browser, for tests and benchmarks."""

import http.client
import json
import shutil
import urllib.request
from contextlib import closing, contextmanager
from typing import NamedTuple

import pytest
from playwright.sync_api import sync_playwright

from gmfa_cli.service.stack import ROLE
from tests.service.stack import Process, eventually, free_port

CALLS = "/gmfa.v1.GmfaService/"
# Without these Chromium calls its maker's servers as it starts.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def lines(self):
        return [json.loads(line) for line in self.body.splitlines()]


class Front(Process):
    def __init__(self, family, server, *flags, variables=None):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        command = [*ROLE, "web", "--server", server, "--port", str(self.port), *map(str, flags)]
        super().__init__(family, command, variables)
        eventually(lambda: not self.alive or b"gmfa's page is at" in self.log_file.read_bytes(), 120)
        assert self.alive, self.log_file.read_text()

    def send(self, method, path, body=None, headers=None):
        """The connection, with its response still to be read."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(method, path, body, headers or {})
        return connection

    def request(self, method, path, body=None, headers=None):
        with closing(self.send(method, path, body, headers)) as connection:
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())

    def call(self, name, body, headers=None):
        data = json.dumps(body) if isinstance(body, dict) else body
        return self.request(
            "POST", CALLS + name, data, {"content-type": "application/json", **(headers or {})}
        )


def text_at(url, token=None):
    request = urllib.request.Request(url, headers={"authorization": f"Bearer {token}"} if token else {})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        return reply.read().decode()


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        flags = [*QUIET, "--no-first-run", "--disable-gpu"]
        with closing(playwright.chromium.launch(executable_path=program, args=flags)) as browser:
            yield browser
