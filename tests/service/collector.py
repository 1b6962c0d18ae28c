"""An OpenTelemetry collector on loopback, for tests and benchmarks."""

import os
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from opentelemetry.proto.collector.trace.v1 import trace_service_pb2 as otlp
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2_grpc

from tests.service.stack import eventually


class Collector(trace_service_pb2_grpc.TraceServiceServicer):
    def __init__(self):
        self._spans = []

    def Export(self, request, context=None):
        for group in request.resource_spans:
            service = facts(group.resource)["service.name"]
            self._spans += [(service, span) for scope in group.scope_spans for span in scope.spans]
        return otlp.ExportTraceServiceResponse()

    def trace(self, trace_id, size):
        """By service and name, once it has so many spans."""

        def found():
            return {(who, span.name): span for who, span in self._spans if span.trace_id.hex() == trace_id}

        eventually(lambda: len(found()) >= size)
        return found()


def facts(message):
    return {pair.key: getattr(pair.value, pair.value.WhichOneof("value")) for pair in message.attributes}


def forget_other_collectors(monkeypatch):
    for name in list(os.environ):
        if name.startswith("OTEL_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)


@contextmanager
def receiving_over_http(receive):
    """Yields the endpoint."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            receive(otlp.ExportTraceServiceRequest.FromString(body))
            self.send_response_only(200)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
