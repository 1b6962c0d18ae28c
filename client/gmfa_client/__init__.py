"""The Python client of gmfa.

with Client("localhost:50051") as client:
    answer = client.suggest("boston", has=["Wifi"], costs={"TV": 300}, budget=2000)
"""

from gmfa_client.answers import Addition, Alternative, Answer, BatchResult, Point, Progress, Queued
from gmfa_client.async_client import AsyncClient
from gmfa_client.client import Client
from gmfa_client.connection import Tls
from gmfa_client.errors import (
    AccessError,
    DeadlineError,
    GainError,
    GmfaError,
    InfeasibleError,
    InvalidInputError,
    LimitError,
    MarketFileError,
    NotFoundError,
    OverloadedError,
    UnavailableError,
)
from gmfa_client.learned import Correlation, LearnedGain, LearnedWeight
from gmfa_client.markets import (
    AttributeInfo,
    BuildReport,
    BuildResult,
    Listing,
    MarketInfo,
    Markets,
    Rule,
    SegmentInfo,
    Status,
    Worker,
)
from gmfa_client.questions import BatchItem, WeightedSets

__all__ = [
    "AccessError",
    "Addition",
    "Alternative",
    "Answer",
    "AsyncClient",
    "AttributeInfo",
    "BatchItem",
    "BatchResult",
    "BuildReport",
    "BuildResult",
    "Client",
    "Correlation",
    "DeadlineError",
    "GainError",
    "GmfaError",
    "InfeasibleError",
    "InvalidInputError",
    "LearnedGain",
    "LearnedWeight",
    "LimitError",
    "Listing",
    "MarketFileError",
    "MarketInfo",
    "Markets",
    "NotFoundError",
    "OverloadedError",
    "Point",
    "Progress",
    "Queued",
    "Rule",
    "SegmentInfo",
    "Status",
    "Tls",
    "UnavailableError",
    "WeightedSets",
    "Worker",
]
