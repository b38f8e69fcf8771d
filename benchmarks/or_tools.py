"""OR-Tools as a rival. It runs in a process of its own, because its HiGHS clashes with ours."""

import json
import random
import subprocess
import sys
import time
from collections import defaultdict
from typing import Any


def rival(name: str, seconds: float, **problem: Any) -> float:
    job = json.dumps({"name": name, "seconds": seconds, **problem})
    done = subprocess.run([sys.executable, "-m", "benchmarks.or_tools"], input=job, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"OR-Tools failed; is the extra 'bench' installed?\n{done.stderr[-500:]}")
    return float(done.stdout.split()[-1])


def cp_sat(job: dict[str, Any]) -> float:
    """The model ``sum``, in millionths. Utilities are rounded down, in its favour."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    of_sensor = defaultdict(list)
    of_mission = defaultdict(list)
    takes = [model.new_bool_var("") for _ in job["sensor"]]
    for take, sensor, mission, utility in zip(takes, job["sensor"], job["mission"], job["utility"], strict=True):
        of_sensor[sensor].append(take)
        of_mission[mission].append(int(utility * 1e6) * take)
    for own in of_sensor.values():
        model.add_at_most_one(own)
    for mission, terms in of_mission.items():
        model.add(sum(terms) <= int(job["demand"][mission] * 1e6))
    model.maximize(sum(round(profit * 1e6) * take for take, profit in zip(takes, job["profit"], strict=True)))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = job["seconds"]
    solver.solve(model)
    return float(sum(profit for take, profit in zip(takes, job["profit"], strict=True) if solver.value(take)))


def set_cover(job: dict[str, Any]) -> float:
    """Its search, again and again: clear a part of the best cover, fill it greedily, and descend."""
    from ortools.set_cover.python import set_cover as library

    model = library.SetCoverModel()
    for cost in job["costs"]:
        model.add_empty_subset(cost)
    for row, columns in enumerate(job["rows"]):
        for column in columns:
            model.add_element_to_subset(row, column)
    state = library.SetCoverInvariant(model)
    deadline = time.monotonic() + job["seconds"]
    best, chosen, dice = float("inf"), list[int](), random.Random(0)
    while time.monotonic() < deadline:
        state.clear()
        for column in dice.sample(chosen, len(chosen) * 4 // 5):
            state.select(column, library.consistency_level.FREE_AND_UNCOVERED)
        library.GreedySolutionGenerator(state).next_solution()
        library.SteepestSearch(state).next_solution()
        if state.num_uncovered_elements() == 0 and state.cost() <= best:
            best = state.cost()
            chosen = [column for column, taken in enumerate(state.is_selected()) if taken]
    return best


if __name__ == "__main__":
    order = json.load(sys.stdin)
    print(globals()[order["name"]](order))
