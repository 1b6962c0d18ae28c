"""The jobs that put one question to one market."""

from gmfa.jobs.v1 import jobs_pb2
from gmfa.jobs.v1.jobs_pb2 import Job, Reply
from gmfa.v1 import questions_pb2, service_pb2
from gmfa_worker.conversions.answers import progress_message, response_message
from gmfa_worker.conversions.questions import Request, to_question
from gmfa_worker.jobs.work import Work
from gmfa_worker.markets import Markets

_REQUESTS: dict[int, type[Request]] = {
    jobs_pb2.KIND_SUGGEST: questions_pb2.SuggestRequest,
    jobs_pb2.KIND_FRONTIER: questions_pb2.FrontierRequest,
    jobs_pb2.KIND_CHEAPEST: questions_pb2.CheapestRequest,
    jobs_pb2.KIND_EVALUATE: questions_pb2.EvaluateRequest,
}


class Search(Work):
    def __init__(self, job: Job, markets: Markets) -> None:
        self._request = request = _REQUESTS[job.kind].FromString(job.request)
        market = markets.open(request.market, job.market_version)
        self._version = market.info.version
        self._task = market.start(to_question(request, job.memory_limit))

    def advance(self, seconds: float) -> Reply | None:
        if not self._task.advance(seconds):
            return None
        answers = self._task.answers()
        response = response_message(self._request, answers)
        cut_short = any(answer.limit for answer in answers)
        return Reply(response=response.SerializeToString(), valid_for="" if cut_short else self._version)

    def progress(self) -> bytes:
        if not (progress := self._task.progress()):
            return b""
        # The streams of Frontier and Cheapest number their fields alike.
        return service_pb2.StreamSuggestResponse(progress=progress_message(progress)).SerializeToString()
