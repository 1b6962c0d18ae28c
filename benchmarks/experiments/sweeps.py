"""Section 6.2: vary one of m, B, n and tau, and keep the others at the paper's defaults."""

import sys
from functools import cache, partial
from typing import NamedTuple

from matplotlib.figure import Figure

from benchmarks.measuring import best_time
from benchmarks.pages import IMAGES, WORK, duration, table
from benchmarks.resampling import COSTS, resampled
from gmfa_engine import Market, build_market

LIMIT = 20


class Setting(NamedTuple):
    m: int = 15
    B: int = 2000
    n: int = 200_000
    tau: float = 0.1


VALUES = {
    "m": [5, 10, 15, 20, 25],
    "B": [1000, 1500, 2000, 2500, 3000],
    "n": [200, 2_000, 20_000, 200_000, 2_000_000],
    "tau": [0.05, 0.1, 0.15, 0.2],
}
WAYS = {
    "B-GMFA": {"algorithm": "b-gmfa"},
    "I-GMFA": {"algorithm": "i-gmfa"},
    "G-GMFA": {"algorithm": "g-gmfa"},
    "G-GMFA with FBC": {"algorithm": "g-gmfa", "counter": "patterns"},
    "G-GMFA with A-FBC": {"algorithm": "g-gmfa", "counter": "apriori"},
    "default search": {},
}
SEARCHES = ["B-GMFA", "I-GMFA", "G-GMFA", "default search"]
COUNTERS = ["G-GMFA with A-FBC", "G-GMFA with FBC", "G-GMFA", "default search", "build"]
PLOTS = [("m", SEARCHES), ("B", SEARCHES), ("m", COUNTERS), ("n", COUNTERS), ("tau", COUNTERS)]
# The times that the paper's text states.
STATED = [
    ("B-GMFA", Setting(), "did not get past m = 15 (over 10,000 s)"),
    ("I-GMFA", Setting(m=20), "1,566 s, without the gain's time"),
    ("G-GMFA", Setting(m=25), "116 s, without the gain's time"),
    ("G-GMFA with A-FBC", Setting(n=20_000), "over 17,400 s"),
    ("G-GMFA with A-FBC", Setting(m=10), "10,500 s"),
    ("G-GMFA with FBC", Setting(n=2_000_000), "under 2 s"),
    ("G-GMFA with FBC", Setting(m=25), "about 600 s"),
    ("G-GMFA with FBC", Setting(tau=0.05), "under 3.2 s"),
    ("build", Setting(n=2_000_000), "about 3,400 s"),
    ("build", Setting(m=25), "4,337 s"),
    ("default search", Setting(m=25), "not in the paper"),
]


@cache
def built(m: int, n: int, tau: float) -> tuple[float, Market, list[str]]:
    frame, names = resampled("dublin-2021.csv.gz", n, m, priced=True)
    path = WORK / "experiment.gmfa"
    seconds, _ = best_time(partial(build_market, frame, path, tau=tau), runs=3)
    return seconds, Market.open(path), names


@cache
def seconds_for(way: str, setting: Setting) -> float | None:
    """None past the limit. Every answer is checked against the default search's."""
    building, market, names = built(setting.m, setting.n, setting.tau)
    if way == "build":
        return building
    ask = partial(market.suggest, costs={name: COSTS[name.casefold()] for name in names}, budget=setting.B)
    seconds, answer = best_time(partial(ask, time_limit=LIMIT, **WAYS[way]), runs=3)
    best = ask()
    if answer.optimal and (answer.gain, answer.cost) != (best.gain, best.cost):
        sys.exit(f"{way} at {setting} disagrees with the default search")
    return seconds if answer.optimal else None


def measure() -> str:
    figure = Figure(figsize=(12, 7), layout="constrained")
    *panels, gains = figure.subplots(2, 3).flat
    for panel, (varied, ways) in zip(panels, PLOTS, strict=True):
        for way in ways:
            times = [seconds_for(way, Setting(**{varied: value})) for value in VALUES[varied]]
            panel.plot(VALUES[varied], times, "o-", label=way, color=f"C{[*WAYS, 'build'].index(way)}")
        title = "Searches" if ways is SEARCHES else "Counters and the build"
        panel.set(
            title=title,
            xlabel=varied,
            ylabel="seconds",
            yscale="log",
            xscale="log" if varied == "n" else "linear",
        )
        panel.legend(fontsize=8)
    gains.plot(VALUES["tau"], [best_gain(Setting(tau=tau)) for tau in VALUES["tau"]], "o-", color="0.3")
    gains.set(title="FBC of the best set", xlabel="tau", ylim=0)
    figure.savefig(IMAGES / "experiments.png", dpi=85)
    rows = []
    for way, setting, stated in STATED:
        changed = [
            f"{name} = {value:,}"
            for name, value in setting._asdict().items()
            if value != Setting._field_defaults[name]
        ]
        seconds = seconds_for(way, setting)
        rows.append(
            [way, "".join(changed) or "defaults", stated, duration(seconds) if seconds else f"over {LIMIT} s"]
        )
    return table(["What", "Setting", "The paper", "gmfa"], rows)


def best_gain(setting: Setting) -> float:
    _, market, names = built(setting.m, setting.n, setting.tau)
    return market.suggest(costs={name: COSTS[name.casefold()] for name in names}, budget=setting.B).gain
