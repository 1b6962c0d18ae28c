import random

import pytest

from gmfa_engine import NotFoundError
from tests.engine.markets import make_market


@pytest.mark.parametrize("listings", [1, 63, 64, 65, 700])
def test_every_listing_comes_back_by_its_id_with_its_rare_attributes(tmp_path, listings):
    rng = random.Random(listings)
    rows = [
        {f"a{index}": 1 for index in range(60) if rng.random() < 0.8**index} | {"a0": 1}
        for _ in range(listings)
    ]
    ids = [rng.choice(["", "0", "ü", " "]) + str(2**53 + row) for row in range(listings)]
    market = make_market(tmp_path / "m.gmfa", rows, 0.3, ids=ids)
    assert market.listing_ids() == ids
    assert market.listing_ids(1, 3) == ids[1:3]
    assert [market.listing(listing) for listing in ids] == rows
    for missing in "", ids[0][:-1], ids[0] + "0", "\ud800":
        with pytest.raises(NotFoundError, match="has no listing"):
            market.listing(missing)


def test_reasons_give_the_share_and_the_companions_that_stand_out_by_lift(tmp_path):
    rng = random.Random(5)
    rows = [
        {"Wifi"} | {f"noise{index}" for index in range(20) if rng.random() < 0.85**index} for _ in range(500)
    ]
    for row in rows:
        if rng.random() < 0.4:
            row |= {
                name
                for name, chance in {"Oven": 1, "Stove": 0.9, "Tray": 0.3}.items()
                if rng.random() < chance
            }
        row |= {"Stove"} if rng.random() < 0.3 else set()
    market = make_market(tmp_path / "m.gmfa", [sorted(row) for row in rows], 0.1)
    has = ["Wifi", "Stove", "Tray", *(f"noise{index}" for index in range(0, 20, 2))]
    additions = market.evaluate(has=has, add=["Oven", "noise1", "noise3", "noise5"]).additions
    for addition in additions:
        assert addition.share == sum(addition.attribute in row for row in rows) / len(rows)
    goes_with = {addition.attribute: addition.goes_with for addition in additions}
    assert goes_with == {"Oven": ("Tray", "Stove"), "noise1": (), "noise3": (), "noise5": ()}
