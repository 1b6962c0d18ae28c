"""gmfa.v1.GmfaService: which handler takes each method."""

import importlib.metadata
from typing import Any

import grpc

from gmfa.v1 import service_pb2
from gmfa_broker.messages import ServiceError
from gmfa_broker.protocol import Event
from gmfa_server.asking import Asking
from gmfa_server.batches import Batches
from gmfa_server.cache import ResponseCache
from gmfa_server.calls import Call, Calls, Handler
from gmfa_server.catalog import Catalog
from gmfa_server.dispatch import ERRORS, Dispatcher
from gmfa_server.policy import Policy
from gmfa_server.settings import MIB, ServerSettings
from gmfa_server.uploads import Uploads

SERVICE = service_pb2.DESCRIPTOR.services_by_name["GmfaService"]

# By whether the client streams, and whether the server does.
_SHAPES: dict[tuple[bool, bool], Any] = {
    (False, False): grpc.unary_unary_rpc_method_handler,
    (False, True): grpc.unary_stream_rpc_method_handler,
    (True, True): grpc.stream_stream_rpc_method_handler,
}


def service_handler(
    settings: ServerSettings, catalog: Catalog, dispatcher: Dispatcher, calls: Calls
) -> grpc.GenericRpcHandler:
    policy, version = Policy(settings), importlib.metadata.version("gmfa")
    asking = Asking(catalog, dispatcher, policy, ResponseCache(settings.cache_mib * MIB))

    async def get_status(data: bytes, call: Call) -> bytes:
        fleet = dispatcher.fleet
        if fleet.refusal() is Event.NO_REDIS:
            raise ServiceError(ERRORS[Event.NO_REDIS])
        return service_pb2.GetStatusResponse(
            version=version,
            workers=fleet.workers,
            queued=fleet.survey.queued,
            running=fleet.survey.running,
            queue_limit=settings.max_queue,
        ).SerializeToString()

    handlers: dict[str, Handler] = {
        "Suggest": asking.suggest,
        "StreamSuggest": asking.stream_suggest,
        "Frontier": asking.frontier,
        "Cheapest": asking.cheapest,
        "Evaluate": asking.evaluate,
        "BatchSuggest": Batches(catalog, dispatcher, policy).batch_suggest,
        "ListMarkets": catalog.list_markets,
        "GetMarket": catalog.get_market,
        "ListLargestSets": asking.largest_sets,
        "UploadMarket": Uploads(settings.markets, dispatcher, settings.max_upload_mib * MIB).upload_market,
        "DeleteMarket": catalog.delete_market,
        "GetStatus": get_status,
    }
    wrapped = {}
    for method in SERVICE.methods:
        shape = _SHAPES[method.client_streaming, method.server_streaming]
        wrapped[method.name] = shape(calls.wrap(method.name, handlers[method.name]))
    return grpc.method_handlers_generic_handler(SERVICE.full_name, wrapped)
