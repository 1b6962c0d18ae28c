"""The paper's setting: the default search beside G-GMFA, plain and with its cuts, and CP-SAT."""

import sys
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.measuring import MARKETS, Case, best_time, check, variable_names
from benchmarks.pages import duration, table
from benchmarks.speed.peer_programs import run_peer
from benchmarks.speed.plain_g_gmfa import plain_g_gmfa
from gmfa_engine import Market
from gmfa_engine.compiling.slices import finish
from gmfa_engine.diagrams.restriction import ABSENT, restrict
from tests.cases import question, read_cases

SHOWN_BUDGET = 2000


def cp_sat(market: Market, case: Case) -> tuple[float, bool]:
    """Its time, and whether it proved the optimum."""
    prices = [case["costs"].get(name, ABSENT) for name in variable_names(market)]
    edges, starts, weights = finish(restrict(market._catalog.diagram, np.array(prices), case["budget"]))
    variables = np.repeat(np.arange(len(prices)), np.diff(starts))
    nodes = np.column_stack([variables, edges[len(weights) :]]).tolist()
    problem = {"prices": prices, "budget": case["budget"], "weights": weights.tolist(), "nodes": nodes}
    found = run_peer("cp_sat", problem)
    if found["gain"] not in (None, case["gain"]):
        sys.exit(f"{case['id']}: CP-SAT proved {found['gain']}")
    return found["seconds"], found["gain"] is not None


def measure() -> str:
    cases = read_cases("paper")
    plain_g_gmfa(MARKETS.of(cases[0]), cases[0])
    rows, over_plain, over_cp_sat = [], [], []
    for case in cases:
        if len(case["costs"]) < 23:
            continue
        market = MARKETS.of(case)
        default, answer = best_time(partial(market.suggest, **question(case)), runs=200)
        with_cuts, by_g_gmfa = best_time(partial(market.suggest, **question(case), algorithm="g-gmfa"))
        plain, gain = best_time(partial(plain_g_gmfa, market, case))
        check(case, answer)
        check(case, by_g_gmfa)
        if gain != case["gain"]:
            sys.exit(f"{case['id']}: plain G-GMFA found {gain}")
        solver, proven = cp_sat(market, case)
        over_plain.append(plain / default)
        over_cp_sat.append(solver / default)
        times = [
            duration(default),
            duration(with_cuts),
            duration(plain),
            duration(solver) if proven else "over 30 s",
        ]
        row = [Path(case["data"]).name.split(".")[0], len(case["costs"]), *times]
        print(case["budget"], *row, sep="  ", flush=True)
        if case["budget"] == SHOWN_BUDGET:
            rows.append(row)
    summary = (
        f"Over all {len(over_plain)} questions, the default search is {geometric_mean(over_plain):,.0f} times as fast "
        f"as plain G-GMFA, and {geometric_mean(over_cp_sat):,.0f} times as fast as CP-SAT. "
        f"These have a budget of {SHOWN_BUDGET:,}:"
    )
    headers = ["Market", "Attributes", "Default", "`g-gmfa`", "Plain G-GMFA", "CP-SAT"]
    return f"{summary}\n\n{table(headers, rows)}"
