"""A container's health check: `python -m gmfa_cli.service.probe server`, `worker` or `web` exits 0 if it serves."""

import os
import socket
import sys
from contextlib import closing
from http.client import HTTPConnection

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from gmfa.v1.service_pb2 import Worker
from gmfa_broker.lease import worker_states
from gmfa_broker.links import FAULTS, TIMEOUT, Link
from gmfa_server.settings import ServerSettings


def server_is_healthy() -> bool:
    address = f"127.0.0.1:{os.environ.get('GMFA_PORT') or ServerSettings.port}"
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=TIMEOUT)
    return bool(reply.status == health_pb2.HealthCheckResponse.SERVING)


def worker_is_healthy() -> bool:
    """A worker's name starts with its host's, and a container is a host of its own."""
    workers = map(Worker.FromString, worker_states(Link(os.environ["GMFA_REDIS"])))
    return any(worker.ready and worker.name.rpartition("-")[0] == socket.gethostname() for worker in workers)


def web_is_healthy() -> bool:
    port = int(os.environ.get("GMFA_WEB_PORT") or 8080)
    with closing(HTTPConnection("127.0.0.1", port, TIMEOUT)) as connection:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200


if __name__ == "__main__":
    checks = {"server": server_is_healthy, "worker": worker_is_healthy, "web": web_is_healthy}
    try:
        healthy = checks[sys.argv[1]]()
    except (grpc.RpcError, *FAULTS):
        healthy = False
    sys.exit(0 if healthy else f"the {sys.argv[1]} is not serving")
