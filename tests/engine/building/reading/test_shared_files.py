import json
from collections import Counter

import pytest

from tests.cases import SHARED
from tests.engine.building.reading.support import read

FILES = SHARED / "cases" / "files"


@pytest.mark.skipif(not FILES.is_dir(), reason="../shared/cases/files is absent")
def test_each_shared_file_gives_its_listings_and_supports():
    for name, expected in json.loads((FILES / "expected.json").read_text()).items():
        sets = read(FILES / name).sets
        supports = Counter(attribute for names in sets for attribute in names)
        assert (len(sets), supports) == (expected["listings"], expected["supports"]), name
