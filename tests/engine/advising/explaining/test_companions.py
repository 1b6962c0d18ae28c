import random
from collections import Counter
from math import sqrt

import pytest

from tests.engine.markets import make_market


def thorough_hosts(seed, listings):
    """Some hosts list more of everything. Only Oven and Tray, and Washer and Dryer, belong together."""
    rng, rows = random.Random(seed), []
    for _ in range(listings):
        care = rng.random() ** 2
        row = {"Wifi"} | {f"extra{index}" for index in range(16) if rng.random() < 0.1 + 0.8 * care}
        for first, second in ("Oven", "Tray"), ("Washer", "Dryer"):
            if rng.random() < 0.15 + 0.5 * care:
                row |= {first, second} if rng.random() < 0.7 else {first}
        rows.append(row)
    return rows


def slow_lift(rows, added, other):
    """0 unless `other` stands out beside `added`."""
    mine, theirs = (sum(name in row for row in rows) / len(rows) for name in (added, other))
    both, by_chance = sum({added, other} <= row for row in rows), mine * theirs * len(rows)
    least = max(
        1.2 * by_chance, by_chance + 3 * sqrt(by_chance * (1 - mine) * (1 - theirs)), mine * len(rows) / 10
    )
    cells = Counter((len(row - {added, other}), added in row, other in row) for row in rows)
    sizes = Counter(len(row - {added, other}) for row in rows)
    agreeing = sum(cells[size, 1, 1] * cells[size, 0, 0] / count for size, count in sizes.items())
    differing = sum(cells[size, 1, 0] * cells[size, 0, 1] / count for size, count in sizes.items())
    return both / by_chance if both >= least and agreeing >= 3 * differing else 0


def goes_with(market, names, added):
    return market.evaluate(has=sorted(names - {added}), add=[added]).additions[0].goes_with


@pytest.mark.parametrize("seed", range(6))
def test_companions_are_those_of_the_slow_count(tmp_path, seed):
    rows = thorough_hosts(seed, 60 + 40 * seed)
    market, names = make_market(tmp_path / "m.gmfa", list(map(sorted, rows)), 0.1), set().union(*rows)
    for added in names:
        lifts = {other: slow_lift(rows, added, other) for other in names - {added}}
        best = sorted(filter(None, lifts.values()), reverse=True)[:3]
        assert [lifts[other] for other in goes_with(market, names, added)] == pytest.approx(best)


def test_what_thorough_hosts_list_does_not_go_with_everything(tmp_path):
    rows = thorough_hosts(0, 6000)
    market, names = make_market(tmp_path / "m.gmfa", list(map(sorted, rows)), 0.1), set().union(*rows)
    found = {added: partners for added in names if (partners := goes_with(market, names, added))}
    assert found == {"Oven": ("Tray",), "Tray": ("Oven",), "Washer": ("Dryer",), "Dryer": ("Washer",)}
