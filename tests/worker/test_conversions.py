from decimal import Decimal

from gmfa_client import WeightedSets as ClientSets
from gmfa_client.answers import read_progress
from gmfa_client.requests import cheapest_request, suggest_request
from gmfa_engine import Addition, Progress, Suggest, WeightedSets
from gmfa_worker.conversions.answers import progress_message
from gmfa_worker.conversions.questions import to_question

HUGE = 2**62 + 1


def test_levels_steps_weights_and_the_memory_cap_reach_the_engine():
    sets = [({"Beds": 2, "TV": 1}, 0.5)]
    asked = {"has": {"Beds": 1}, "costs": {"TV": "0.10", "Beds": [5, 7]}, "include": {"Beds": 2}, "budget": 9}
    request = suggest_request("m", {**asked, "gain": ClientSets(sets), "max_additions": 0})
    assert to_question(request, memory_limit=123) == Suggest(
        has={"Beds": 1},
        costs=[("TV", "0.10"), ("Beds", ["5", "7"])],
        gain=WeightedSets(sets),
        include={"Beds": 2},
        exclude=[],
        max_additions=0,
        budget="9",
        memory_limit=123,
    )


def test_counts_above_a_doubles_precision_cross_the_wire_both_ways():
    assert to_question(cheapest_request("m", {"target_gain": HUGE})).target_gain == HUGE
    beds = Addition("Beds", Decimal("0.30"), True, 1, 3, False, 0.5, HUGE - 2, ())
    read = read_progress(progress_message(Progress([beds], Decimal("0.30"), HUGE, HUGE + 2, 5, 0.1)))
    assert (read.gain, read.bound, read.additions[0].gain_lost) == (HUGE, HUGE + 2, HUGE - 2)
    assert (str(read.additions[0]), str(read.cost)) == ("Beds 1 -> 3", "0.30")
