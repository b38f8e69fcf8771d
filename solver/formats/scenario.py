"""The scenario: which ground matters, and what sensors are to hand."""

import json
import os
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Self

import tomli_w
from pydantic import Field, model_validator

from solver.errors import InputError, suggestion
from solver.formats.files import read_document, write_file
from solver.formats.ground import MAX_SENSORS, Ground, Obstacle, Zone, check_unique
from solver.formats.tables import read_rows
from solver.formats.validation import Fault, Table, validate
from solver.formats.values import MAX_TEXT, Capabilities, Cost, Label, Length, Point, Whole


class Stock(Table):
    """One row of the ``sensors`` table: a sensor, or several that are alike."""

    id: Label
    capabilities: Capabilities
    radius: Length
    count: Annotated[Whole, Field(ge=0, le=MAX_SENSORS)] = 1
    at: Point | None = None
    cost: Cost | None = None

    def ids(self) -> list[str]:
        return [self.id] if self.count == 1 else [f"{self.id}-{n + 1}" for n in range(self.count)]


class Scenario(Ground):
    """A validated, immutable scenario. Its attributes are the keys of the file."""

    sensors: tuple[Stock, ...]

    @model_validator(mode="after")
    def _stock_is_sound(self) -> Self:
        if sum(stock.count for stock in self.sensors) > MAX_SENSORS:
            raise Fault(f"there are more than the limit of {MAX_SENSORS:,} sensors", "sensors")
        for row, stock in enumerate(self.sensors):
            if stock.at and not self.map.holds(*stock.at):
                raise Fault(f"is off {self.map.extent()}", "sensors", row, "at")
            if stock.count > 1 and len(f"{stock.id}-{stock.count}") > MAX_TEXT:
                raise Fault(f"is longer than {MAX_TEXT} characters with its number", "sensors", row, "id")
        check_unique("sensors", ((row, id) for row, stock in enumerate(self.sensors) for id in stock.ids()))
        return self

    def to_dict(self) -> dict[str, Any]:
        """The scenario as plain data, without the keys that have their default."""
        return {"format": self.format} | self.model_dump(mode="json", exclude_defaults=True)


def without(scenario: Scenario, lost: Collection[str]) -> Scenario:
    """The scenario, less some sensors. The others keep their ids."""
    ids = [id for stock in scenario.sensors for id in stock.ids()]
    for id in set(lost).difference(ids):
        raise InputError(f"There is no sensor '{id}' to lose; {suggestion(id, ids)}")
    rows = []
    for stock in scenario.sensors:
        if set(lost).isdisjoint(stock.ids()):
            rows.append(stock)
            continue
        kept = [stock.model_copy(update={"id": id, "count": 1}) for id in stock.ids() if id not in lost]
        rows += [stock.model_copy(update={"count": 0}), *kept]
    return scenario.model_copy(update={"sensors": tuple(rows)})


TABLES: dict[str, type[Table]] = {"zones": Zone, "sensors": Stock, "obstacles": Obstacle}


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Reads a TOML or JSON scenario, and the CSV tables that it names. Raises ``InputError``."""
    file = Path(path)
    document = read_document(file)
    if is_deployment(document):
        raise InputError(f"{file}: this is a deployment, not a scenario. Give the file it was planned from.")
    return scenario_in(document, file)


def is_deployment(document: dict[str, Any]) -> bool:
    sensors = document.get("sensors")
    placed = isinstance(sensors, list) and any(isinstance(row, dict) and "enabled" in row for row in sensors)
    return placed or "status" in document


def scenario_in(document: dict[str, Any], path: Path) -> Scenario:
    whole = dict(document)
    origins: dict[tuple[object, ...], str] = {}
    for name, table in TABLES.items():
        if isinstance(whole.get(name), str):
            file = path.parent / whole[name].replace("\\", "/")
            rows = _read_table(file, table)
            whole[name] = list(rows.values())
            origins |= {(name, row): f"{file}, line {line}" for row, line in enumerate(rows)}
    return validate(Scenario, whole, str(path), origins)


def _read_table(path: Path, table: type[Table]) -> dict[int, dict[str, Any]]:
    fields = table.model_fields
    columns = [name for name in fields if name != "at"] + (["x", "y"] if "at" in fields else [])
    required = [name for name, field in fields.items() if field.is_required()]
    rows: dict[int, dict[str, Any]] = dict(read_rows(path, columns, required, text_columns=["id"]))
    for line, row in rows.items():
        if ("x" in row) != ("y" in row):
            raise InputError(f"{path}, line {line}: give both x and y, or neither.")
        if "x" in row:
            row["at"] = [row.pop("x"), row.pop("y")]
    return rows


def save_scenario(document: dict[str, Any], path: Path) -> None:
    text = json.dumps(document, indent=1) + "\n" if path.suffix.lower() == ".json" else as_toml(document)
    write_file(path, text.encode())


def as_toml(document: dict[str, Any]) -> str:
    """One ``[[table]]`` for each row and one line for each key, as a person would write it."""

    def lines(table: dict[str, Any]) -> str:
        written = (tomli_w.dumps({key: value}, indent=0) for key, value in table.items())
        return "".join(text.replace("[\n", "[").replace(",\n]", "]").replace(",\n", ", ") for text in written)

    tables = {key: value for key, value in document.items() if value and isinstance(value, dict | list)}
    parts = [lines({key: value for key, value in document.items() if key not in tables})]
    for name, value in tables.items():
        if isinstance(value, dict):
            parts.append(f"[{name}]\n{lines(value)}")
        else:
            parts += [f"[[{name}]]\n{lines(row)}" for row in value]
    return "\n".join(parts)
