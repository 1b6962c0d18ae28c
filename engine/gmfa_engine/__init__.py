"""Listings in, the proven best set of attributes out. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gmfa_core.errors import (
    GainError,
    GmfaError,
    InfeasibleError,
    InvalidInputError,
    LimitError,
    MarketFileError,
    NotFoundError,
)
from gmfa_core.header import AttributeInfo, MarketInfo
from gmfa_engine.answers import Addition, Alternative, Answer, Progress
from gmfa_engine.questions import Cheapest, Evaluate, Frontier, Suggest, WeightedSets

if TYPE_CHECKING:
    from gmfa_engine.building import build_market, build_segments
    from gmfa_engine.market import Market
    from gmfa_engine.task import Task
    from gmfa_engine.warming import warm_up

__all__ = [
    "Addition",
    "Alternative",
    "Answer",
    "AttributeInfo",
    "Cheapest",
    "Evaluate",
    "Frontier",
    "GainError",
    "GmfaError",
    "InfeasibleError",
    "InvalidInputError",
    "LimitError",
    "Market",
    "MarketFileError",
    "MarketInfo",
    "NotFoundError",
    "Progress",
    "Suggest",
    "Task",
    "WeightedSets",
    "build_market",
    "build_segments",
    "warm_up",
]

# Numba and Polars each take most of a second to import, so they load only when their part is used.
_LAZY = {
    "Market": "market",
    "Task": "task",
    "build_market": "building",
    "build_segments": "building",
    "warm_up": "warming",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
