import pytest

from gmfa_engine.building.writing import standings
from tests.engine.markets import make_town


@pytest.mark.parametrize(("sampled", "error"), [(600, 0), (200, 0.05)])
def test_a_standing_is_the_part_of_the_listings_with_a_lower_gain(tmp_path, monkeypatch, sampled, error):
    monkeypatch.setattr(standings, "_FEWEST", sampled)
    monkeypatch.setattr(standings, "_MOST", sampled)
    town = make_town(tmp_path / "town.gmfa", tau=0.3)
    answers = [town.evaluate(listing=listing) for listing in town.listing_ids()]
    for answer in answers:
        behind = sum(other.gain < answer.gain for other in answers) / len(answers)
        assert abs(answer.standing - behind) <= error
