"""The deployment: where each sensor stands, with everything that a game needs beside it."""

import os
from operator import attrgetter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from solver.errors import InputError
from solver.formats.files import read_document
from solver.formats.ground import MAX_SENSORS, Ground, check_unique
from solver.formats.missions import MissionResult
from solver.formats.points import PatrolSavings, PointsMet
from solver.formats.validation import Fault, Result, validate
from solver.formats.values import Capabilities, Decay, Label, Length, Metres, Number, Sentence, Share

Status = Literal["optimal", "feasible", "partial"]


class Sensor(Result):
    id: Label
    x: Metres
    y: Metres
    radius: Length
    zone: Label | None = None
    enabled: Capabilities
    mission: Label | None = None
    candidate: Label | None = None
    decay: Decay = 0.0


class Unserved(Result):
    id: Label
    reason: Sentence


class BlindSpot(Result):
    """The largest patch of blind ground: its area, and the largest circle that fits in it."""

    x: Metres
    y: Metres
    radius: Metres
    area: Number


class ZoneCoverage(Result):
    id: Label
    coverage: Share
    blind_spot: BlindSpot | None = None


class NextSensor(Result):
    """One more sensor ``like`` a row of the stock would raise the coverage by ``gain``."""

    like: Label
    zone: Label
    x: Metres
    y: Metres
    radius: Length
    gain: Share


class Deployment(Ground):
    """A validated, immutable deployment. Its attributes are the keys of the file."""

    model_config = ConfigDict(extra="ignore")

    method: Label | None = None
    status: Status = "feasible"
    coverage: Share | None = None
    bound: Annotated[Number, Field(ge=0)] | None = None
    seconds: Annotated[Number, Field(ge=0)] = 0.0
    sensors: Annotated[tuple[Sensor, ...], Field(max_length=MAX_SENSORS)]
    unused: tuple[Label, ...] = ()
    unserved: tuple[Unserved, ...] = ()
    cost: Number | None = None
    by_zone: tuple[ZoneCoverage, ...] = ()
    by_mission: tuple[MissionResult, ...] = ()
    next_sensor: NextSensor | None = None
    points: PointsMet | None = None
    patrols: PatrolSavings | None = None
    moved: tuple[Label, ...] | None = None
    lost: tuple[Label, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _has_places(cls, document: Any) -> Any:
        rows = document.get("sensors") if isinstance(document, dict) and cls is Deployment else None
        for row in rows if isinstance(rows, list) else ():
            if isinstance(row, dict) and "candidate" in row and None in (row.get("x"), row.get("radius")):
                raise Fault(
                    "have no positions or no radius, as they came from a table, and can't be deployed", "sensors"
                )
        return document

    @model_validator(mode="after")
    def _sensors_are_sound(self) -> Self:
        check_unique("sensors", enumerate(sensor.id for sensor in self.sensors))
        zones, missions = ({row.id for row in rows} for rows in (self.zones, self.missions))
        for row, sensor in enumerate(self.sensors):
            if sensor.zone is not None and sensor.zone not in zones:
                raise Fault(f"there is no zone '{sensor.zone}'", "sensors", row, "zone")
            if sensor.mission is not None and sensor.mission not in missions:
                raise Fault(f"there is no mission '{sensor.mission}'", "sensors", row, "mission")
        return self

    def to_dict(self) -> dict[str, Any]:
        """The deployment as plain data, ready for ``json.dump``."""
        data = self.model_dump(mode="json")
        optional = ("decay", "candidate") if self.missions else ("decay", "candidate", "mission")
        for key in optional:
            if not any(map(attrgetter(key), self.sensors)):
                for sensor in data["sensors"]:
                    del sensor[key]
        for table in (data["map"], *data["zones"], *data["obstacles"], *data["missions"]):
            for key in [key for key, value in table.items() if value is None]:
                del table[key]
        return data


class _Unplaced(Sensor):
    x: Metres | None  # type: ignore[assignment]
    y: Metres | None  # type: ignore[assignment]
    radius: Length | None  # type: ignore[assignment]


class Selection(Deployment):
    """Candidates chosen from a table of detections, whose positions are not known."""

    sensors: tuple[_Unplaced, ...]


def load_deployment(path: str | os.PathLike[str]) -> Deployment:
    """Reads a deployment file. Raises ``InputError``."""
    document = read_document(Path(path))
    rows = document.get("sensors")
    if isinstance(rows, str) or (
        isinstance(rows, list) and any(isinstance(r, dict) and "capabilities" in r and "enabled" not in r for r in rows)
    ):
        raise InputError(f"{path}: this is a scenario, not a deployment. Make one from it with 'plan -o FILE'.")
    return validate(Deployment, document, str(path))
