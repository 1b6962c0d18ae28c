from gmfa_engine import Market, build_market
from tests.engine.markets import make_market


def test_a_closest_name_is_offered_only_when_it_is_close(tmp_path):
    market = make_market(tmp_path / "m.gmfa", [["Baking sheet", "Washer"]], 1)
    assert market.evaluate(has=["Washing machine", "Wsher"]).warnings == [
        "has: no listing in this market has 'Washing machine'.",
        "has: no listing in this market has 'Wsher'. The closest known name is 'Washer'.",
    ]


def test_kinds_of_quote_and_dash_name_one_attribute(tmp_path):
    listings = "id,amenities\n1,Kid’s cot – free|TV\n2,Kid’s cot – free\n3,Kid's cot - free\n".encode()
    market = Market.open(build_market(listings, tmp_path / "m.gmfa").path)
    assert [(each.name, each.support) for each in market.info.attributes] == [
        ("Kid’s cot – free", 3),
        ("TV", 1),
    ]
    assert market.evaluate(has=["kid‘s cot — FREE"]).gain == 2


def test_where_a_stored_market_keeps_them_apart_the_exact_spelling_decides(tmp_path):
    rows = [["AC – split", "Kid’s cot"], ["Kid’s cot"], ["Kid's cot", "Air conditioning"]]
    market = make_market(tmp_path / "m.gmfa", rows, 0.1, aliases=[("AC - *", ["Air conditioning"])])
    for written, meant in {
        "kid's cot": "Kid's cot",
        "KID’S cot": "Kid’s cot",
        "Kid‘s cot": "Kid’s cot",
        "AC – split": "AC – split",
    }.items():
        assert [each.attribute for each in market.evaluate(add=[written]).additions] == [meant]
