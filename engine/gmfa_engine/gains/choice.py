"""From the gain that a question names to its Objective."""

from gmfa_core.errors import GainError, InvalidInputError
from gmfa_core.text import quoted
from gmfa_engine.asking.catalog import Catalog
from gmfa_engine.asking.offer import Offer
from gmfa_engine.gains import weighted
from gmfa_engine.gains.custom import CustomGain, installed_gains, load_installed
from gmfa_engine.gains.demand_supply import DemandOverSupply
from gmfa_engine.gains.fbc import AprioriCounter, PatternCounter, SlowCounter, fbc
from gmfa_engine.gains.objective import Objective
from gmfa_engine.questions import Question, WeightedSets
from gmfa_engine.slices import Sliced

_BUILD_FLAGS = {
    "fbc": "",
    "feedback": "--score COLUMN",
    "queries": "--queries FILE",
    "demand-supply": "--queries FILE",
}
_SLOW_COUNTERS: dict[str, type[SlowCounter]] = {"patterns": PatternCounter, "apriori": AprioriCounter}


def check_gain(catalog: Catalog, question: Question) -> None:
    gain, counter = question.gain, question.counter
    if counter not in ("diagram", *_SLOW_COUNTERS):
        raise InvalidInputError(
            f"{quoted(counter)} is unknown. Choose diagram, patterns or apriori.", "counter"
        )
    if counter != "diagram" and gain != "fbc":
        raise InvalidInputError(
            f"{counter} counts FBC alone. Leave it out, or choose the gain fbc.", "counter"
        )
    if isinstance(gain, str) and gain in _BUILD_FLAGS:
        if gain not in catalog.info.gains:
            raise GainError(
                f"market {quoted(catalog.info.name)} has no data for {gain}. Rebuild it with {_BUILD_FLAGS[gain]}.",
                "gain",
            )
    elif not (
        gain in installed_gains()
        if isinstance(gain, str)
        else isinstance(gain, WeightedSets) or callable(gain)
    ):
        raise InvalidInputError(
            f"{quoted(gain)} is unknown. Choose {', '.join([*_BUILD_FLAGS, *installed_gains()])} or weighted sets, "
            "or install it as a `gmfa.gains` entry point.",
            "gain",
        )


def make_objective(catalog: Catalog, offer: Offer, question: Question) -> Sliced[Objective]:
    gain = question.gain
    if gain == "fbc":
        by_diagram = yield from fbc(catalog, offer)
        counter = _SLOW_COUNTERS.get(question.counter)
        return counter(catalog, by_diagram, question.memory_limit) if counter else by_diagram
    if isinstance(gain, WeightedSets):
        return (yield from weighted.weighted_sets(offer, gain))
    if gain == "feedback":
        return (yield from weighted.feedback(catalog, offer))
    if gain == "queries" and catalog.queries:
        return (yield from weighted.matched_queries(catalog, offer, catalog.queries))
    if gain == "demand-supply" and catalog.queries:
        return DemandOverSupply(catalog, offer, catalog.queries)
    return CustomGain(catalog, offer, load_installed(gain) if isinstance(gain, str) else gain)
