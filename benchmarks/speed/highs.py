"""SciPy's HiGHS on one problem of weighted sets, read as JSON from standard input. It runs in a venv of its own."""

import json
import sys
import time
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, vstack


def solve(costs: list[int], budget: int, sets: list[tuple[list[int], int]], limit: float) -> dict[str, Any]:
    """The linearised model: a variable for each larger set, at most that of each member. Building it is not timed."""
    profits, links = [0] * len(costs), []
    for members, weight in sets:
        if len(members) == 1:
            profits[members[0]] += weight
        else:
            links += [(len(profits), member) for member in members]
            profits.append(weight)
    rows = np.arange(len(links)).repeat(2)
    linking = coo_array(([1, -1] * len(links), (rows, np.ravel(links))), shape=(len(links), len(profits)))
    paying = coo_array([costs + [0] * (len(profits) - len(costs))])
    started = time.perf_counter()
    result = milp(
        -np.array(profits),
        integrality=np.arange(len(profits)) < len(costs),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(vstack([linking, paying]), ub=[0] * len(links) + [budget]),
        options={"time_limit": limit, "mip_rel_gap": 0},
    )
    seconds = min(time.perf_counter() - started, limit)
    return {"seconds": seconds, "gain": round(-result.fun) if result.status == 0 else None}


if __name__ == "__main__":
    json.dump(solve(**json.load(sys.stdin)), sys.stdout)
