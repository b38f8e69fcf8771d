"""The set-up of the published experiment, at any size."""

import math

import numpy as np

from solver import Scenario
from solver.missions.assigner import assets_in
from solver.missions.problem import Problem, lay_out


def field(sensors: int, missions: int, seed: int, *, same_density: bool = False) -> Scenario:
    """400 m square, or as dense as that is with 1,000 sensors. Costs (1 to 3) and budgets (3 to 9) are our own."""
    dice = np.random.default_rng(seed)
    half = 200 * math.sqrt(sensors / 1000) if same_density else 200
    places = dice.uniform(-half, half, (sensors, 2)).tolist()
    goals = dice.uniform(-half, half, (missions, 2)).tolist()
    demands = np.minimum(dice.exponential(2, missions), 6).tolist()
    priorities = dice.exponential(1, missions).tolist()
    costs = dice.uniform(1, 3, sensors).tolist()
    budgets = dice.uniform(3, 9, missions).tolist()
    return Scenario.model_validate(
        {
            "sensors": [
                {"id": f"s{n}", "at": places[n], "capabilities": ["audio"], "radius": 30, "cost": costs[n]}
                for n in range(sensors)
            ],
            "missions": [
                {"id": f"m{n}", "at": goals[n], "demand": demands[n], "priority": priorities[n], "budget": budgets[n]}
                for n in range(missions)
            ],
        }
    )


def problem_of(case: Scenario, model: str = "sum") -> Problem:
    return lay_out(assets_in(case, None), case.missions, case.offers, model, 0.5)[0]
