from gmfa_engine import WeightedSets


def test_decimal_weights_tie_exactly_so_the_cheaper_set_wins(paper):
    gain = WeightedSets([(["TV"], 0.1), (["TV"], 0.2), (["Washer"], 0.3)])
    answer = paper.suggest(gain=gain, costs={"TV": 2, "Washer": 1}, budget=2)
    assert (answer.additions[0].attribute, answer.gain) == ("Washer", 0.3)


def test_sets_may_name_what_the_market_lacks_and_weigh_anything_finite(paper):
    gain = WeightedSets([(["Moat", "TV"], 1e90), ([], 2e90), (["Washer"], 1e-90)])
    answer = paper.suggest(gain=gain, costs={"TV": 1, "moat": 1, "Turret": 1}, budget=3)
    assert (answer.gain_before, answer.gain, answer.cost) == (2e90, 3e90, 2)
    assert [warning.split(".")[0] for warning in answer.warnings] == [
        "costs: no listing in this market has 'Turret'"
    ]


def test_demand_over_supply_says_when_demand_alone_decides(sample):
    assert sample.evaluate(has=["TV"], gain="demand-supply").warnings == []
    (warning,) = sample.evaluate(has=["Sauna"], gain="demand-supply").warnings
    assert "demand alone decides" in warning


def test_a_set_that_can_never_count_is_a_warning(paper):
    (warning,) = paper.suggest(gain=WeightedSets([(["Wahser"], 2)]), costs={"Washer": 1}, budget=1).warnings
    assert warning == "gain: no listing in this market has 'Wahser'. The closest known name is 'Washer'."
