"""The one place where a request of the public API becomes a question for the engine."""

from collections.abc import Mapping, Sequence
from typing import Any

from gmfa.v1 import questions_pb2 as wire
from gmfa_core.errors import InvalidInputError
from gmfa_core.limits import DEFAULT_SEARCH_MEMORY
from gmfa_engine.questions import (
    AnyQuestion,
    Attributes,
    Cheapest,
    Costs,
    Evaluate,
    Frontier,
    Gain,
    Suggest,
    WeightedSets,
)

Request = wire.SuggestRequest | wire.FrontierRequest | wire.CheapestRequest | wire.EvaluateRequest

ALGORITHMS = {
    wire.ALGORITHM_UNSPECIFIED: "bounded",
    wire.ALGORITHM_BOUNDED: "bounded",
    wire.ALGORITHM_G_GMFA: "g-gmfa",
    wire.ALGORITHM_I_GMFA: "i-gmfa",
    wire.ALGORITHM_B_GMFA: "b-gmfa",
}
_COUNTERS = {
    wire.COUNTER_UNSPECIFIED: "diagram",
    wire.COUNTER_DIAGRAM: "diagram",
    wire.COUNTER_PATTERNS: "patterns",
    wire.COUNTER_APRIORI: "apriori",
}


def to_question(request: Request, memory_limit: int = DEFAULT_SEARCH_MEMORY) -> AnyQuestion:
    fields: dict[str, Any] = {
        "has": attributes(request.has, request.has_levels),
        "listing": request.listing if request.HasField("listing") else None,
        "costs": _costs(request),
        "gain": _gain(request),
        "counter": _named(_COUNTERS, request.counter, "counter"),
        "time_limit": request.time_limit_seconds if request.HasField("time_limit_seconds") else None,
        "memory_limit": memory_limit,
    }
    if isinstance(request, wire.EvaluateRequest):
        return Evaluate(add=attributes(request.add, request.add_levels), **fields)
    fields["algorithm"] = _named(ALGORITHMS, request.algorithm, "algorithm")
    if request.HasField("constraints"):
        fields |= _constraints(request.constraints)
    if isinstance(request, wire.SuggestRequest):
        return Suggest(budget=request.budget, alternatives=request.alternatives, **fields)
    if isinstance(request, wire.FrontierRequest):
        max_points = request.max_points if request.HasField("max_points") else None
        return Frontier(budget=request.budget, max_points=max_points, **fields)
    if target := request.WhichOneof("target"):
        fields[target.removeprefix("exact_")] = getattr(request, target)
    return Cheapest(budget=request.budget if request.HasField("budget") else None, **fields)


def attributes(names: Sequence[str], levels: Mapping[str, int]) -> Attributes:
    if not levels:
        return names[:]
    # A protobuf map's order varies from process to process, and the warnings would follow it.
    return dict.fromkeys(names, 1) | dict(sorted(levels.items()))


def _costs(request: Request) -> Costs | None:
    table = request.costs
    costs: list[tuple[str, str | list[str]]] = [(name, table[name]) for name in sorted(table)]
    if stepped := request.step_costs:
        costs += [(name, list(stepped[name].steps)) for name in sorted(stepped)]
    return costs or None


def _gain(request: Request) -> Gain:
    if request.HasField("weighted_sets"):
        terms = request.weighted_sets.sets
        return WeightedSets([(attributes(term.attributes, term.levels), term.weight) for term in terms])
    return request.gain or "fbc"


def _constraints(constraints: wire.Constraints) -> dict[str, Any]:
    return {
        "include": attributes(constraints.include, constraints.include_levels),
        "exclude": list(constraints.exclude),
        "max_additions": constraints.max_additions if constraints.HasField("max_additions") else None,
    }


def _named(names: Mapping[Any, str], number: int, field: str) -> str:
    if number not in names:
        raise InvalidInputError(f"{number} is unknown to this release. Leave it unset, or upgrade.", field)
    return names[number]
