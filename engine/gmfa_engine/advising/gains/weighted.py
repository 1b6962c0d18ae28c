"""Gains that sum the weights of the sets a listing contains: weighted sets, feedback and logged queries."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Context, Decimal
from numbers import Real

import numpy as np

from gmfa_core import limits
from gmfa_core.errors import InvalidInputError, LimitError
from gmfa_core.text import quoted
from gmfa_engine.advising.gains.diagram_gain import DiagramGain, WholeGain
from gmfa_engine.advising.resolving.catalog import Catalog
from gmfa_engine.advising.resolving.offer import Offer
from gmfa_engine.advising.resolving.space import all_steps
from gmfa_engine.compiling.arrays import frozen
from gmfa_engine.compiling.slices import Sliced
from gmfa_engine.diagrams.diagram import Diagram
from gmfa_engine.questions import WeightedSets
from gmfa_engine.store.contents import QueryLog, Step

# A set, with every step up to each of its levels, and its weight.
Term = tuple[list[Step], int]

# Sets handled between two pauses: about a millisecond.
_SLICE = 200
# Weights become whole numbers whose sum has at most 18 digits, and so fits an int64.
_DIGITS = 18
_LARGEST = 1e100
_WIDE = Context(prec=60)


def weighted_sets(offer: Offer, gain: WeightedSets) -> Sliced[DiagramGain]:
    if len(gain.sets) > limits.MAX_WEIGHTED_SETS:
        raise LimitError(f"there are over {limits.MAX_WEIGHTED_SETS:,} weighted sets. Send fewer.", "gain")
    sets, weights = [], []
    for number, entry in enumerate(gain.sets):
        if not isinstance(entry, tuple | list) or len(entry) != 2:
            raise InvalidInputError(f"set {number} is {quoted(entry)}. Give (attributes, weight).", "gain")
        levels = offer.resolver.levels(entry[0], "gain")
        sets.append(
            [(attribute, step) for attribute, level in levels.items() for step in range(1, level + 1)]
        )
        weights.append(_checked_weight(number, entry[1]))
        if number % _SLICE == 0:
            yield
    return (yield from _bind_decimal(offer, sets, weights))


def feedback(catalog: Catalog, offer: Offer) -> Sliced[DiagramGain]:
    """Section 5.2 of the paper: each level of an attribute is worth the attribute's sum of scores."""
    steps = [step for step in all_steps(offer) if step[0] < len(catalog.score_sums)]
    sets = [[(attribute, step) for step in range(1, level + 1)] for attribute, level in steps]
    return _bind_decimal(
        offer, sets, [Decimal(repr(catalog.score_sums[attribute])) for attribute, _ in steps]
    )


def matched_queries(catalog: Catalog, offer: Offer, log: QueryLog) -> Sliced[DiagramGain]:
    if "queries" not in catalog.derived:
        starts, steps = log.starts.tolist(), log.steps.tolist()
        terms: list[Term] = []
        for start, end, count in zip(starts, starts[1:], log.counts.tolist(), strict=False):
            terms.append(([catalog.steps[number] for number in steps[start:end]], count))
            if len(terms) % _SLICE == 0:
                yield
        catalog.derived["queries"] = yield from compile_terms(terms, lambda attribute: 1.0)
    return (yield from _bind(offer, catalog.derived["queries"], None))


def _checked_weight(number: int, weight: object) -> Decimal:
    if isinstance(weight, Real | Decimal) and not isinstance(weight, bool):
        exact = Decimal(weight) if isinstance(weight, int | Decimal) else Decimal(repr(float(weight)))
        if exact.is_finite() and 0 <= exact <= _LARGEST:
            return exact
    raise InvalidInputError(
        f"set {number} has the weight {quoted(weight)}. Give a number from 0 to {_LARGEST:g}.", "gain"
    )


def _bind_decimal(offer: Offer, sets: list[list[Step]], weights: list[Decimal]) -> Sliced[DiagramGain]:
    """Weights count as the decimals that they print as, so that 0.1 + 0.2 ties with 0.3."""
    total, places = Decimal(0), 0
    for number, weight in enumerate(weights):
        total, places = (
            _WIDE.add(total, weight),
            max(places, -int(weight.normalize(_WIDE).as_tuple().exponent)),
        )
        if number % (5 * _SLICE) == 0:
            yield
    places = min(places, _DIGITS - 1 - total.adjusted(), 300)
    terms = []
    for steps, weight in zip(sets, weights, strict=True):
        terms.append((steps, round(weight.scaleb(places, _WIDE))))
        if len(terms) % (5 * _SLICE) == 0:
            yield
    compiled = yield from compile_terms(terms, lambda attribute: _price_to_own(offer, attribute))
    return (yield from _bind(offer, compiled, places))


def _price_to_own(offer: Offer, attribute: int) -> float:
    prices = offer.prices.get(attribute, ())[offer.owned.get(attribute, 0) :]
    return prices[0] + 1 if prices else 1e-9


def _bind(offer: Offer, compiled: WholeGain, places: int | None) -> Sliced[DiagramGain]:
    gain = DiagramGain(offer, compiled, places)
    yield from gain.narrow()
    return gain


@dataclass(slots=True)
class _Prefix:
    """A node of the trie of the sets, each spelled from its top variable down."""

    weight: int = 0
    children: dict[int, "_Prefix"] = field(default_factory=dict)
    node: int = 0


def compile_terms(terms: list[Term], price: Callable[[int], float]) -> Sliced[WholeGain]:
    """The best value for money goes at the bottom, where the bound rightly takes it for bought."""
    weight_of: dict[int, int] = defaultdict(int)
    used: set[Step] = set()
    for number, (steps, weight) in enumerate(terms):
        used.update(steps)
        for attribute, _ in steps:
            weight_of[attribute] += weight
        if number % _SLICE == 0:
            yield
    steps = sorted(used, key=lambda step: (-weight_of[step[0]] / price(step[0]), step[0], -step[1]))
    variable_of = {step: variable for variable, step in enumerate(steps)}
    prefixes = yield from _trie(terms, variable_of)
    diagram = yield from _diagram(prefixes, len(steps))
    return WholeGain(diagram, steps, sum(weight for _, weight in terms))


def _trie(terms: list[Term], variable_of: Mapping[Step, int]) -> Sliced[list[_Prefix]]:
    """Parents come before their children."""
    prefixes = [_Prefix()]
    for number, (steps, weight) in enumerate(terms):
        prefix = prefixes[0]
        for variable in sorted([variable_of[step] for step in steps] if weight else [], reverse=True):
            if variable not in prefix.children:
                prefixes.append(prefix.children.setdefault(variable, _Prefix()))
            prefix = prefix.children[variable]
        prefix.weight += weight
        if number % _SLICE == 0:
            yield
    return prefixes


def _diagram(prefixes: list[_Prefix], variables: int) -> Sliced[Diagram]:
    terminals = {
        weight: node for node, weight in enumerate(sorted({0, *(prefix.weight for prefix in prefixes)}))
    }
    nodes: dict[tuple[int, int, int], int] = {}
    for number, prefix in enumerate(reversed(prefixes)):
        prefix.node = terminals[prefix.weight]
        for variable in sorted(prefix.children):
            row = variable, prefix.node, prefix.children[variable].node
            prefix.node = nodes.setdefault(row, len(terminals) + len(nodes))
        if number % _SLICE == 0:
            yield
    rows = np.array(list(nodes), np.int64).reshape(-1, 3)
    order = np.argsort(rows[:, 0], kind="stable")
    renamed = np.arange(len(terminals) + len(nodes), dtype=np.uint32)
    renamed[len(terminals) + order] = renamed[len(terminals) :].copy()
    edges = np.concatenate([np.zeros((len(terminals), 2), np.uint32), renamed[rows[order, 1:]]])
    starts = len(terminals) + np.searchsorted(rows[order, 0], np.arange(variables + 1))
    return Diagram(
        frozen(np.ascontiguousarray(edges)), frozen(starts), frozen(np.array(list(terminals), np.int64))
    )
