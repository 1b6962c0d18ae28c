import csv
import gzip
import json
import re

import pytest

from gmfa_engine.building.presets import load_preset
from gmfa_engine.store.aliases import Aliases
from tests.engine.building.reading.support import read

# Written apart from the preset, and as loosely as the names allow.
LISTED_AS = {
    "TV": r"\b(hd)?tv\b",
    "Wifi": r"\bwifi\b(?!.*sound system)",
    "Washer": r"\bwasher\b",
    "Dryer": r"(?<!hair )\bdryer\b",
    "Air conditioning": r"air conditioning|\bac\b(?!\s+conditioner)",
}


@pytest.fixture(scope="module")
def airbnb():
    return Aliases(load_preset("airbnb").aliases)


@pytest.mark.parametrize(
    "name", ["Hair dryer", "Dishwasher", "Pool table", "Pool view", "Whirlpool", "Drying rack for clothing"]
)
def test_a_name_inside_another_is_not_merged(airbnb, name):
    assert airbnb.resolve(name) == (name,)


@pytest.mark.parametrize(
    ("name", "attributes"),
    [
        ('55" HDTV with Netflix, Roku', ("TV",)),
        ("TV with standard cable", ("TV", "Cable TV")),
        ("Free washer – In unit", ("Washer",)),
        ("Fast wifi – 300 Mbps", ("Wifi",)),
        ("Sonos wifi sound system", ("Sound system",)),
        ("Whirlpool refrigerator", ("Refrigerator",)),
        ("Shared outdoor pool - heated, lap pool", ("Pool",)),
    ],
)
def test_a_spelling_stands_for_its_amenity(airbnb, name, attributes):
    assert airbnb.resolve(name) == attributes


def test_airbnbs_names_suggest_the_preset():
    text = "amenities\nEssentials|Central heating\n"
    assert "--preset airbnb" in read(text).notes
    assert "--preset airbnb" not in read(text, preset="airbnb").notes + read("amenities\nHangers\n").notes


def test_a_users_rule_goes_before_the_presets():
    rules = b"alias,attribute\nPocket wifi,Hotspot\n* with Netflix,Streaming\n"
    result = read("amenities\nPocket wifi|HDTV with Netflix|HDTV\n", preset="airbnb", aliases=rules)
    assert result.sets == [{"Hotspot", "Streaming", "TV"}]


@pytest.mark.parametrize("city", ["boston-2024", "brisbane-2025"])
def test_a_real_listing_has_what_it_lists_under_another_name(shared, city):
    path = shared / f"data/listings/{city}.csv.gz"
    offered = read(path, preset="airbnb").by_id
    with gzip.open(path, "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            lines = "\n".join(json.loads(row["amenities"])).lower()
            listed = {amenity for amenity, pattern in LISTED_AS.items() if re.search(pattern, lines)}
            assert offered[row["id"]] & LISTED_AS.keys() == listed, row["id"]
