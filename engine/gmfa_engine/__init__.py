"""Listings in, the proven best set of attributes out. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from gmfa_core.errors import (
    GainError,
    GmfaError,
    InfeasibleError,
    InvalidInputError,
    LimitError,
    MarketFileError,
    NotFoundError,
)
from gmfa_core.header import AttributeInfo, MarketInfo, Rule, SegmentInfo
from gmfa_core.learned import Correlation, LearnedGain, LearnedWeight
from gmfa_engine._lazy import lazy_names
from gmfa_engine.answers import Addition, Alternative, Answer, Point, Progress
from gmfa_engine.questions import Cheapest, Evaluate, Frontier, Suggest, WeightedSets

if TYPE_CHECKING:
    from gmfa_engine.advising.task import Task
    from gmfa_engine.advising.warming import warm_up
    from gmfa_engine.building import build_market, build_segments
    from gmfa_engine.market import Market

__all__ = [
    "Addition",
    "Alternative",
    "Answer",
    "AttributeInfo",
    "Cheapest",
    "Correlation",
    "Evaluate",
    "Frontier",
    "GainError",
    "GmfaError",
    "InfeasibleError",
    "InvalidInputError",
    "LearnedGain",
    "LearnedWeight",
    "LimitError",
    "Market",
    "MarketFileError",
    "MarketInfo",
    "NotFoundError",
    "Point",
    "Progress",
    "Rule",
    "SegmentInfo",
    "Suggest",
    "Task",
    "WeightedSets",
    "build_market",
    "build_segments",
    "warm_up",
]

if not TYPE_CHECKING:
    __getattr__ = lazy_names(
        __name__,
        {
            "Market": "market",
            "Task": "advising.task",
            "build_market": "building",
            "build_segments": "building",
            "warm_up": "advising.warming",
        },
    )
