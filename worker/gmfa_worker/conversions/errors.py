"""What a caller is told when a job raises."""

from gmfa.jobs.v1.jobs_pb2 import Job
from gmfa.v1.errors_pb2 import Error
from gmfa_broker.errors import error_message
from gmfa_broker.logs import log
from gmfa_core.errors import GmfaError, LimitError


def reported(fault: Exception, job: Job) -> Error:
    if isinstance(fault, MemoryError):
        fault = LimitError("the worker ran out of memory. Ask for less, or give the workers more.")
    elif not isinstance(fault, GmfaError):
        log.error("job raised", request_id=job.request_id, exc_info=fault)
    return error_message(fault)
