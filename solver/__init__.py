"""Scenarios, deployments and the planning that turns one into the other.

Only the names in ``__all__`` are public. They load on first use, so that commands start quickly.
"""

from typing import TYPE_CHECKING

from solver.errors import InputError, NoSolution, SensorfieldError
from solver.exports import lazy_exports

if TYPE_CHECKING:
    from solver.covering.coverer import cover
    from solver.formats.deployment import Deployment, load_deployment
    from solver.formats.missions import Assignment
    from solver.formats.patrols import load_patrols
    from solver.formats.scenario import Scenario, load_scenario
    from solver.missions.assigner import assign
    from solver.planning.planner import plan

__all__ = [
    "Assignment",
    "Deployment",
    "InputError",
    "NoSolution",
    "Scenario",
    "SensorfieldError",
    "assign",
    "cover",
    "load_deployment",
    "load_patrols",
    "load_scenario",
    "plan",
]

__getattr__ = lazy_exports(
    __name__,
    Assignment="formats.missions",
    assign="missions.assigner",
    cover="covering.coverer",
    load_patrols="formats.patrols",
    Deployment="formats.deployment",
    Scenario="formats.scenario",
    load_deployment="formats.deployment",
    load_scenario="formats.scenario",
    plan="planning.planner",
)
