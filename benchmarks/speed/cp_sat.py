"""OR-Tools CP-SAT on one problem, read as JSON from standard input. It runs in a venv of its own."""

import json
import sys
from collections.abc import Iterator
from typing import Any

from ortools.sat.python import cp_model

LIMIT = 30.0
# Building a larger model takes longer than the limit.
MAX_SETS = 500_000

Problem = dict[str, Any]


def node_model(problem: Problem, model: cp_model.CpModel, bought: dict[int, Any]) -> Any:
    """An integer for each node of the diagram."""
    values, most = list(problem["weights"]), list(problem["weights"])
    for variable, lo, hi in problem["nodes"]:
        most.append(most[lo] + most[hi])
        values.append(model.new_int_var(0, most[-1], ""))
        model.add(values[-1] <= values[lo] + values[hi])
        model.add(values[-1] <= values[lo] + most[hi] * bought[variable])
        model.add(values[-1] <= values[lo]).only_enforce_if(~bought[variable])
    return values[-1]


def set_model(problem: Problem, model: cp_model.CpModel, bought: dict[int, Any]) -> Any:
    """A Boolean for each frequent set that is affordable by itself."""
    terminals, terms = len(problem["weights"]), []
    for count, (variables, weight) in enumerate(
        sets_under(problem, terminals + len(problem["nodes"]) - 1, [], 0)
    ):
        if count == MAX_SETS:
            return None
        covered = model.new_bool_var("")
        model.add_bool_and([bought[variable] for variable in variables]).only_enforce_if(covered)
        terms.append(weight * covered)
    return sum(terms)


def sets_under(
    problem: Problem, node: int, variables: list[int], cost: int
) -> Iterator[tuple[list[int], int]]:
    if cost > problem["budget"]:
        return
    if node < len(problem["weights"]):
        yield variables, problem["weights"][node]
        return
    variable, lo, hi = problem["nodes"][node - len(problem["weights"])]
    yield from sets_under(problem, lo, variables, cost)
    yield from sets_under(problem, hi, [*variables, variable], cost + problem["prices"][variable])


def solve(problem: Problem) -> dict[str, Any]:
    """The quicker model's time to a proof, without the time to build it. With no proof, the limit."""
    best = {"seconds": LIMIT, "gain": None}
    for objective in node_model, set_model:
        model = cp_model.CpModel()
        bought = {
            variable: model.new_bool_var("") for variable, price in enumerate(problem["prices"]) if price >= 0
        }
        model.add(
            sum(problem["prices"][variable] * chosen for variable, chosen in bought.items())
            <= problem["budget"]
        )
        if (gain := objective(problem, model, bought)) is not None:
            model.maximize(gain)
            solver = cp_model.CpSolver()
            solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 2, best["seconds"]
            if solver.solve(model) == cp_model.OPTIMAL:
                best = {
                    "seconds": min(solver.wall_time, best["seconds"]),
                    "gain": round(solver.objective_value),
                }
    return best


if __name__ == "__main__":
    json.dump(solve(json.load(sys.stdin)), sys.stdout)
