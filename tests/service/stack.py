"""A real service for tests and benchmarks, whose processes can be killed, frozen and restarted one by one.

Its Redis is the one that `gmfa up` would choose, unless GMFA_TEST_REDIS names a program or is "embedded".
"""

import json
import os
import shutil
import signal
import time
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import grpc
import pytest
import redis
from grpc_health.v1 import health_pb2, health_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families
from redis.backoff import NoBackoff
from redis.retry import Retry

from gmfa.v1.service_pb2_grpc import GmfaServiceStub
from gmfa_broker.embedded import embedded_program, private_redis, redis_program
from gmfa_broker.settings import variable
from gmfa_cli.service.family import Family
from gmfa_cli.service.ports import reserve_port
from gmfa_cli.service.stack import ROLE
from gmfa_client import Client

# A worker may have to compile its kernels first, on a busy machine.
START_SECONDS = 280


def eventually(condition, seconds=30, interval=0.01):
    """Wait until `condition()` is true, and return its value."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, f"still not so after {seconds} s"
        time.sleep(interval)
    return value


def free_port():
    """It refuses calls until a test's server listens on it, and nothing else is given it in the meantime."""
    return reserve_port("127.0.0.1", 0, "port")


def installed(program):
    found = shutil.which(program) or shutil.which(program, path="/usr/sbin")
    return found or pytest.skip(f"{program} is not installed")


class Process:
    def __init__(self, family, command, variables=None):
        self._family, self._command, self._variables = family, command, variables
        self.log_file = family.directory / f"{time.monotonic_ns()}.log"
        self.start()

    def start(self):
        with self.log_file.open("ab") as log:
            self._log_start = log.tell()
            self.popen = self._family.spawn(self._command, self._variables, log)
        return self

    @property
    def alive(self):
        return self.popen.poll() is None

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def terminate(self):
        self.popen.terminate()
        return self.popen.wait(90)

    def freeze(self):
        self.popen.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.popen.send_signal(signal.SIGCONT)

    def events(self, event, **facts):
        """The lines of its log that have this event and these facts."""
        return _events(self.log_file.read_bytes(), {"event": event, **facts})

    def await_event(self, event):
        """Wait for the event in the log of the current run."""

        def logged():
            alive, text = self.alive, self.log_file.read_bytes()[self._log_start :]
            found = _events(text, {"event": event})
            assert found or alive, text.decode()
            return found

        return eventually(logged, START_SECONDS)[-1]

    def memory_mib(self, kind="VmRSS"):
        status = Path(f"/proc/{self.popen.pid}/status").read_text()
        return int(status.partition(f"{kind}:")[2].split()[0]) / 1024

    def cpu_seconds(self):
        user, system = Path(f"/proc/{self.popen.pid}/stat").read_text().split()[13:15]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _events(text, facts):
    lines = [json.loads(line) for line in text.split(b"\n")[:-1] if line.startswith(b"{")]
    return [line for line in lines if facts.items() <= line.items()]


class Redis(Process):
    def __init__(self, family, program=None, options=(), port=None):
        """With a `port`, it listens on loopback too, and `url` leads there."""
        program = program or os.environ.get("GMFA_TEST_REDIS") or redis_program()
        program = embedded_program() if program == "embedded" else program
        (directory := family.directory / str(port or "")).mkdir(exist_ok=True)
        command, self.url = private_redis(program, directory)
        # A sentinel closes every client's connection when it changes a node's role.
        once_more = Retry(NoBackoff(), 1, (redis.ConnectionError,))
        self.client = redis.Redis.from_url(self.url, protocol=2, retry=once_more)
        if port:
            self.port, self.url = port, f"redis://127.0.0.1:{port}"
            command += ["--bind", "127.0.0.1", "--port", str(port)]
        super().__init__(family, [*command, *map(str, options)])

    def start(self):
        def answers():
            assert self.alive, self.log_file.read_text()
            with suppress(redis.ConnectionError):
                return self.client.ping()
            return False

        super().start()
        eventually(answers)
        return self

    def restart(self):
        """It comes back empty."""
        self.kill()
        self.start()

    def admin(self, *command):
        """On a new connection, as Redis may have closed an idle one."""
        self.client.connection_pool.disconnect()
        return self.client.execute_command(*command)

    def jobs(self):
        return self.client.keys("gmfa:job:*")

    def leftovers(self):
        """What an idle service should not keep: any entry in a lane, and any other key that never expires."""
        keys = [key for key in self.client.keys("*") if key != b"gmfa:workers" and self.client.ttl(key) == -1]
        return [key for key in keys if not key.startswith(b"gmfa:lane:") or self.client.xlen(key)]


class Server(Process):
    def __init__(self, family, variables):
        self.port, self._metrics_port = free_port(), free_port()
        self.address = f"127.0.0.1:{self.port}"
        ports = {"GMFA_PORT": str(self.port), "GMFA_METRICS_PORT": str(self._metrics_port)}
        super().__init__(family, [*ROLE, "serve"], ports | variables)

    def samples(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{self._metrics_port}/metrics") as page:
            families = text_string_to_metric_families(page.read().decode())
        return [sample for family in families for sample in family.samples]

    def metric(self, name, **labels):
        """The sum of the samples that have this name and these labels."""
        samples = [sample for sample in self.samples() if sample.name == name]
        return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())

    def is_healthy(self):
        with grpc.insecure_channel(self.address) as channel:
            reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=30)
        return reply.status == health_pb2.HealthCheckResponse.SERVING


class Stack:
    """Redis, one server and some workers. The keywords are settings: `Stack(path, admin_tokens="x")`.

    With the setting `redis`, it uses that URL and starts no Redis.
    """

    def __init__(self, markets, workers=1, *, variables=None, **settings):
        self.markets = Path(markets)
        self._cleanup = ExitStack()
        self.family = Family()
        self._cleanup.callback(self.family.close)
        self._worker_count, self._settings, self._variables = workers, settings, variables or {}
        self.workers, self.servers = [], []

    def __enter__(self):
        with self._cleanup:
            if "redis" not in self._settings:
                self.redis = Redis(self.family)
                self._settings["redis"] = self.redis.url
            self.server = self.add_server(wait=False)
            self.address = self.server.address
            for worker in [self.add_worker(wait=False) for _ in range(self._worker_count)]:
                worker.await_event("worker ready")
            self.server.await_event("server listening")
            eventually(lambda: self.server.metric("gmfa_live_workers") == self._worker_count)
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def add_worker(self, *, wait=True, **settings):
        self.workers.append(worker := Process(self.family, [*ROLE, "worker"], self._environment(settings)))
        if wait:
            worker.await_event("worker ready")
        return worker

    def add_server(self, *, wait=True, **settings):
        self.servers.append(server := Server(self.family, self._environment(settings)))
        if wait:
            server.await_event("server listening")
        return server

    def client(self, server=None, **options):
        """A client that is closed with the stack."""
        return self._cleanup.enter_context(Client((server or self.server).address, **options))

    def stub(self, server=None):
        """The bare stub, which retries nothing."""
        channel = grpc.insecure_channel((server or self.server).address, [("grpc.enable_retries", 0)])
        return GmfaServiceStub(self._cleanup.enter_context(channel))

    def worker_events(self, event, **facts):
        return [line for worker in self.workers for line in worker.events(event, **facts)]

    def _environment(self, settings):
        given = {"markets": self.markets, **self._settings, **settings}
        return self._variables | {variable(name): str(value) for name, value in given.items()}
