"""The shared cases and their markets, for tests and benchmarks."""

import json
from pathlib import Path

from gmfa_engine import Market, WeightedSets, build_market

SHARED = Path(__file__).resolve().parents[2] / "shared"

# Best known values (Hochbaum et al., arXiv 2408.12183) by density, for instances 1, 2 and 3.
_BEST_KNOWN = {
    25: (18558, 56525, 3752),
    50: (83742, 104856, 34006),
    75: (189137, 95074, 62098),
    100: (81978, 190424, 225434),
}
KNAPSACKS = {
    f"jeu_100_{density}_{number}": value
    for density, values in _BEST_KNOWN.items()
    for number, value in enumerate(values, 1)
}


def read_cases(kind):
    return [json.loads(line) for line in (SHARED / "cases" / f"{kind}.jsonl").read_text().splitlines()]


def question(case):
    return {"has": case["has"], "costs": case.get("costs") or case["step_costs"], "budget": case["budget"]}


class Markets:
    """Builds each case's market once."""

    def __init__(self, folder):
        self._folder, self._open = Path(folder), {}

    def path(self, case):
        name = "-".join([Path(case["data"]).name.split(".")[0], str(case["tau"]), *case.get("ordinal", ())])
        path = self._folder / f"{name}.gmfa"
        if not path.exists():
            build_market(SHARED / "data" / case["data"], path, tau=case["tau"], ordinal=case.get("ordinal"))
        return path

    def of(self, case):
        path = self.path(case)
        if path not in self._open:
            self._open[path] = Market.open(path)
        return self._open[path]


def read_knapsack(name):
    """A quadratic knapsack instance as a question. Each pair counts once."""
    words = (SHARED / "data" / "qkp" / f"{name}.txt").read_text().split("Comments")[0].split()
    size, *numbers = map(int, words[1:])
    items = [f"item {index}" for index in range(size)]
    sets = [[item] for item in items] + [[a, b] for index, a in enumerate(items) for b in items[index + 1 :]]
    profits, (_, capacity, *weights) = numbers[: len(sets)], numbers[len(sets) :]
    gain = WeightedSets([(members, profit) for members, profit in zip(sets, profits, strict=True) if profit])
    return {"gain": gain, "costs": dict(zip(items, weights, strict=True)), "budget": capacity}
