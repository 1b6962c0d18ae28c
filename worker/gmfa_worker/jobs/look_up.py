"""The jobs that read a market, and search nothing."""

from gmfa.jobs.v1.jobs_pb2 import Job, Reply
from gmfa.v1 import markets_pb2 as wire
from gmfa_worker.jobs.work import Work
from gmfa_worker.markets import Markets


class LargestSets(Work):
    def __init__(self, job: Job, markets: Markets) -> None:
        self._request = wire.ListLargestSetsRequest.FromString(job.request)
        self._market = markets.open(self._request.market, job.market_version)

    def advance(self, seconds: float) -> Reply:
        sets = self._market.largest_frequent_sets(self._request.count)
        response = wire.ListLargestSetsResponse(sets=[wire.FrequentSet(levels=levels) for levels in sets])
        return Reply(response=response.SerializeToString(), valid_for=self._market.info.version)


class Listings(Work):
    def __init__(self, job: Job, markets: Markets) -> None:
        self._request = wire.ListListingsRequest.FromString(job.request)
        self._market = markets.open(self._request.market, job.market_version)

    def advance(self, seconds: float) -> Reply:
        request, market = self._request, self._market
        response = wire.ListListingsResponse(market_version=market.info.version)
        for each in request.ids or market.listing_ids(request.start, request.start + request.count):
            response.listings.add(id=each, levels=market.listing(each), segment=market.listing_segment(each))
        return Reply(response=response.SerializeToString(), valid_for=market.info.version)
