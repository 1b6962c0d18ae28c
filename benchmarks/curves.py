"""Whole curves and Suggest beside the release fdde0aa, turn by turn: `python -m benchmarks.curves`.

The release builds the markets, and both versions must give the same costs and gains.
"""

import argparse
import random
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from benchmarks.engine_process import EngineProcess
from benchmarks.pages import ROOT, WORK, duration, publish, table
from gmfa_engine import Market
from tests.cases import SHARED
from tests.releases import SECOND, unpack

BUDGET = 2000
SUGGEST_BUDGETS = 100, 500, 3000
PAIRS = 30
# The release gets this long for a question under the pairs.
PAIRS_LIMIT = 20
FOLDER = WORK / "curves"
CITIES = sorted((SHARED / "data" / "revenue").glob("*.csv.gz"))
HEADERS = ["Question", "Count", "Median", "Worst", "Times as fast", "At least"]


@dataclass(frozen=True)
class Versions:
    release: EngineProcess
    current: EngineProcess

    def time(self, market: Path, kind: str, runs: int, **question: Any) -> tuple[float, float]:
        """The seconds that the release and this checkout take."""
        before, now = (each.ask(market, kind, runs, **question) for each in (self.release, self.current))
        if not now.is_proven or (before.is_proven and before.points != now.points):
            sys.exit(f"{market.name}, {question}: the release gave {before}, and this checkout {now}")
        return before.seconds, now.seconds

    def market(self, name: str, file: Path, **options: Any) -> Path:
        """A preset build by the release, which both versions have opened and read once."""
        path = FOLDER / f"{name}.gmfa"
        if not path.exists():
            self.release.build(file, path, preset="airbnb", **options)
        for segment in None, *(segment.value for segment in Market.open(path).info.segments):
            self.time(path, "suggest", 1, budget=100, segment=segment)
        return path


def sparsest(path: Path, count: int) -> list[str]:
    """Listings at even steps through the tenth that has the fewest attributes."""
    market = Market.open(path)
    ids = sorted(market.listing_ids(), key=lambda each: len(market.listing(each)))
    tenth = ids[: len(ids) // 10]
    count = min(count, len(tenth))
    return [tenth[(2 * index + 1) * len(tenth) // (2 * count)] for index in range(count)]


def pairs_market(versions: Versions, file: Path, plain: Path) -> Path:
    """The city with no rules but `unless` between random pairs of its 35 commonest priced attributes."""
    priced = [attribute for attribute in Market.open(plain).info.attributes if attribute.costs]
    names = [attribute.name for attribute in sorted(priced, key=lambda each: -each.support)[:35]]
    pairs = random.Random(1).sample(list(combinations(names, 2)), PAIRS)
    rules = FOLDER / "pairs.csv"
    rules.write_text(
        "attribute,rule,other\n" + "".join(f'"{one}",unless,"{other}"\n' for one, other in pairs)
    )
    return versions.market(f"{plain.stem}-pairs", file, rules=str(rules), compare_by="none")


def row(label: str, times: Iterable[tuple[float, float]]) -> list[Any]:
    before, now = zip(*times, strict=True)
    ratios = [old / new for old, new in zip(before, now, strict=True)]
    seconds = duration(median(now)), duration(max(now))
    cells = [label, len(now), *seconds, f"{geometric_mean(ratios):.1f}", f"{min(ratios):.1f}"]
    print(*cells, sep="  ", flush=True)
    return cells


def preset_rows(versions: Versions, markets: list[Path], count: int) -> list[list[Any]]:
    drawn = [
        (path, each)
        for path in markets
        for each in random.Random(1).sample(Market.open(path).listing_ids(), count)
    ]
    sparse = [(path, each) for path in markets for each in sparsest(path, count)]

    def suggest(listings: list[tuple[Path, str]], **more: Any) -> list[tuple[float, float]]:
        return [
            versions.time(path, "suggest", 3, listing=listing, budget=budget, **more)
            for path, listing in listings
            for budget in SUGGEST_BUDGETS
        ]

    def curves(listings: list[tuple[Path, str]], runs: int) -> list[tuple[float, float]]:
        return [versions.time(path, "frontier", runs, listing=each, budget=BUDGET) for path, each in listings]

    return [
        row("A curve, random listings", curves(drawn, 2)),
        row("A curve, sparse listings", curves(sparse, 1)),
        row("Suggest, random listings", suggest(drawn)),
        row("Suggest, sparse listings", suggest(sparse)),
        row("Suggest, with no rules or tolerance", suggest(drawn, ignore_rules=True, tolerance=0)),
    ]


def pairs_rows(versions: Versions, markets: list[Path]) -> list[list[Any]]:
    paths = [pairs_market(versions, file, plain) for file, plain in zip(CITIES, markets, strict=True)]
    return [
        row(
            f"{label}, under the pairs",
            [versions.time(path, kind, 1, budget=BUDGET, time_limit=PAIRS_LIMIT) for path in paths],
        )
        for label, kind in (("A curve", "frontier"), ("Suggest", "suggest"))
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--listings", type=int, default=12, help="how many of each city to ask about")
    arguments = parser.parse_args()
    if not CITIES:
        sys.exit("The benchmarks read the public data in ../shared, which is absent.")
    FOLDER.mkdir(parents=True, exist_ok=True)
    checkout = unpack(SECOND, FOLDER / SECOND, "engine", "core")
    with EngineProcess(checkout) as release, EngineProcess(ROOT) as current:
        versions = Versions(release, current)
        markets = [versions.market(file.name.split(".")[0], file) for file in CITIES]
        rows = preset_rows(versions, markets, arguments.listings) + pairs_rows(versions, markets)
    publish("benchmarks.md", "curves", table(HEADERS, rows))


if __name__ == "__main__":
    main()
