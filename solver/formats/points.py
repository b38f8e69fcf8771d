"""The tables of a required probability of detection, and what a deployment says about them."""

from typing import Annotated

from pydantic import Field

from solver.formats.validation import Result, Table
from solver.formats.values import Cost, Label, Length, Point, Share

PROBABILITY = 0.9
QUALITY = 0.5


class Cover(Table):
    sensor: Label | None = None
    spacing: Length | None = None


class Spot(Table):
    """A row of ``points``."""

    id: Label
    at: Point | None = None
    probability: Share = PROBABILITY
    quality: Share = QUALITY
    weight: Cost = 1.0


class Candidate(Table):
    id: Label
    at: Point | None = None
    cost: Cost | None = None


class Chance(Table):
    """A row of ``detections``."""

    candidate: Label
    point: Label
    probability: Share


class PointsMet(Result):
    count: int
    met: int
    weight: Annotated[float, Field(allow_inf_nan=False)]
    met_weight: Annotated[float, Field(allow_inf_nan=False)]
    budget: int | None = None


class PatrolSavings(Result):
    """How many fixed sensors it takes ``without`` patrols, and after each of the latest periods with them."""

    without: int
    saved: int
    first_period: int
    by_period: tuple[int, ...]
