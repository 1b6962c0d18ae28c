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


def test_reasons_give_the_share_and_the_commonest_companions(tmp_path):
    rng = random.Random(5)
    rows = [{f"a{index}" for index in range(40) if rng.random() < 0.85**index} for _ in range(500)]
    market = make_market(tmp_path / "m.gmfa", [sorted(row) for row in rows], 0.1)
    has = ["a3", "a6", "a9", "a12", "a28"]
    wanted = [attribute.name for attribute in market.info.attributes if attribute.name not in has]
    for addition in market.evaluate(has=has, add=wanted).additions:
        offering = [row for row in rows if addition.attribute in row]
        together = {name: sum(name in row for row in offering) for name in has}
        assert addition.share == len(offering) / len(rows)
        assert [together[name] for name in addition.goes_with] == sorted(filter(None, together.values()))[
            ::-1
        ][:3]
