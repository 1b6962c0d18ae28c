"""Keyword arguments become requests. Only what cannot be sent is refused here; the server checks the rest."""

import numbers
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

from google.protobuf.message import Message

from gmfa.v1 import questions_pb2
from gmfa_client import questions
from gmfa_client.errors import invalid
from gmfa_client.questions import ALGORITHMS, COUNTERS, BatchItem, WeightedSets

Request = TypeVar("Request", bound=Message)
Fields = dict[str, Any]

_MAX_INT64 = 2**63 - 1
_CONSTRAINTS = ("include", "exclude", "max_additions")


def suggest_request(market: str, question: questions.Suggest) -> questions_pb2.SuggestRequest:
    return make(questions_pb2.SuggestRequest, {"market": market, **question}, questions.Suggest)


def frontier_request(market: str, question: questions.Frontier) -> questions_pb2.FrontierRequest:
    return make(questions_pb2.FrontierRequest, {"market": market, **question}, questions.Frontier)


def cheapest_request(market: str, question: questions.Cheapest) -> questions_pb2.CheapestRequest:
    # On the wire the two share a oneof, where the later would silently replace the earlier.
    if question.get("target_gain") is not None and question.get("target_share") is not None:
        raise invalid("target_gain", "give it or target_share, not both.")
    return make(questions_pb2.CheapestRequest, {"market": market, **question}, questions.Cheapest)


def evaluate_request(market: str, question: questions.Evaluate) -> questions_pb2.EvaluateRequest:
    return make(questions_pb2.EvaluateRequest, {"market": market, **question}, questions.Evaluate)


def batch_request(
    market: str, items: Iterable[BatchItem | str] | None, question: questions.Suggest
) -> questions_pb2.BatchSuggestRequest:
    request = questions_pb2.BatchSuggestRequest(
        suggest=suggest_request(market, question), all_listings=items is None
    )
    if isinstance(items, str):
        raise invalid("items", "is one string. Give a list of listing ids.")
    for item in () if items is None else items:
        given = item if isinstance(item, BatchItem) else BatchItem(item)
        arguments = {
            "listing": given.listing,
            "has": given.has,
            "budget": given.budget,
            "segment": given.segment,
        }
        request.items.append(make(questions_pb2.BatchItem, arguments))
    return request


def make(kind: type[Request], arguments: Mapping[str, Any], keywords: type | None = None) -> Request:
    """Build a request from the arguments that are not None, which `keywords` must declare, if given."""
    request = kind()
    for name, value in arguments.items():
        if keywords and name != "market" and name not in keywords.__annotations__:
            raise TypeError(f"unexpected argument {name!r}. Use {', '.join(keywords.__annotations__)}.")
        if value is None:
            continue
        try:
            fields = _CONVERTERS[name](value) if name in _CONVERTERS else {name: value}
            if name in _CONSTRAINTS:
                fields = {"constraints": fields}
            request.MergeFrom(kind(**fields))
        except (TypeError, ValueError, OverflowError) as fault:
            raise invalid(name, f"cannot be sent: {str(fault)[:200].rstrip('.')}.") from None
    return request


def _names(names: Iterable[str]) -> list[str]:
    if isinstance(names, str | bytes):
        raise TypeError("it is one string. Give a list, such as ['Wifi']")
    return list(names)


def _attributes(names_field: str, levels_field: str, attributes: questions.Attributes) -> Fields:
    if isinstance(attributes, Mapping):
        return {levels_field: dict(attributes)}
    return {names_field: _names(attributes)}


def _costs(prefix: str, costs: questions.Costs) -> Fields:
    if not isinstance(costs, Mapping):
        raise TypeError("it is not a mapping. Give one such as {'TV': 300}")
    fields: Fields = {f"{prefix}costs": {}, f"{prefix}step_costs": {}}
    for name, cost in costs.items():
        if isinstance(cost, Iterable) and not isinstance(cost, str | bytes):
            fields[f"{prefix}step_costs"][name] = questions_pb2.StepCosts(steps=map(str, cost))
        else:
            fields[f"{prefix}costs"][name] = str(cost)
    return fields


def _gain(gain: str | WeightedSets) -> Fields:
    if isinstance(gain, str):
        return {"gain": gain}
    if not isinstance(gain, WeightedSets):
        raise TypeError("no code travels in a request. Give the name of a gain, or WeightedSets")
    sets = [_attributes("attributes", "levels", names) | {"weight": weight} for names, weight in gain.sets]
    return {"weighted_sets": {"sets": sets}}


def _choice(field: str, choices: Mapping[str, int], name: str) -> Fields:
    if name not in choices:
        raise ValueError(f"{name!r} is not one of {', '.join(choices)}")
    return {field: choices[name]}


def _tolerance(share: object) -> Fields:
    text = str(share).strip()
    try:
        return {"tolerance": float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)}
    except ValueError:
        raise ValueError("it is no share. Give one such as 0.05 or 5%") from None


def _target_gain(gain: float) -> Fields:
    if isinstance(gain, numbers.Integral) and abs(gain) <= _MAX_INT64:
        return {"exact_target_gain": gain}
    return {"target_gain": gain}


_CONVERTERS: dict[str, Callable[[Any], Fields]] = {
    "has": partial(_attributes, "has", "has_levels"),
    "add": partial(_attributes, "add", "add_levels"),
    "include": partial(_attributes, "include", "include_levels"),
    "algorithm": partial(_choice, "algorithm", ALGORITHMS),
    "counter": partial(_choice, "counter", COUNTERS),
    "costs": partial(_costs, ""),
    "change_costs": partial(_costs, "change_"),
    "tolerance": _tolerance,
    "segment": lambda value: {"segment": str(value)},
    "gain": _gain,
    "target_gain": _target_gain,
    "exclude": lambda names: {"exclude": _names(names)},
    "ordinal": lambda columns: {"ordinal": _names(columns)},
    "column": lambda names: {"column": names} if isinstance(names, str) else {"columns": list(names)},
    "ignore_column": lambda names: {"ignore_column": [names] if isinstance(names, str) else list(names)},
    "control": lambda columns: {"control": _names(columns)},
    "where": lambda conditions: {"where": _names(conditions)},
    "listing": lambda listing: {"listing": str(listing)},
    "budget": lambda amount: {"budget": str(amount)},
    "tau": lambda tau: {"tau": str(tau)},
    "time_limit": lambda seconds: {"time_limit_seconds": seconds},
}
