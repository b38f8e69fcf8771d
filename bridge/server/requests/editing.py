"""Scenario files, for a console that has no reader of its own."""

import asyncio
import base64
import binascii
import os
import tempfile
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any

from pydantic import Field

from bridge.messages import Request, Text
from bridge.protocol import Message
from bridge.server.requests.desk import COMMANDERS, Desk, handles
from solver.errors import InputError
from solver.formats.deployment import Deployment
from solver.formats.files import read_document
from solver.formats.scenario import TABLES, Scenario, as_toml, is_deployment, scenario_in
from solver.formats.validation import validate


class Check(Request):
    scenario: dict[str, Any]


@handles("check", Check, COMMANDERS)
async def check(desk: Desk, order: Check) -> Message:
    def work() -> Message:
        scenario = validate(Scenario, order.scenario, "scenario").to_dict()
        return {"scenario": scenario, "toml": as_toml(scenario)}

    return await asyncio.to_thread(work)


class Open(Request):
    files: Annotated[dict[Text, str], Field(max_length=20)]


@handles("open", Open, COMMANDERS)
async def open_files(desk: Desk, order: Open) -> Message:
    def work() -> Message:
        with tempfile.TemporaryDirectory(prefix="sensorfield-") as folder:
            paths = {
                name: Path(folder) / (f"{n}.json" if name.lower().endswith(".json") else str(n))
                for n, name in enumerate(order.files)
            }
            try:
                return _read(order.files, paths)
            except InputError as error:
                text = str(error)
                for name, path in reversed(paths.items()):
                    text = text.replace(os.fspath(path), name)
                raise InputError(text) from None

    return await asyncio.to_thread(work)


def _read(files: dict[str, str], paths: dict[str, Path]) -> Message:
    """The files are saved under numbers, and a table can name only one of them, never a file of the bridge's."""
    for name, data in files.items():
        try:
            paths[name].write_bytes(base64.b64decode(data, validate=True))
        except (binascii.Error, ValueError):
            raise InputError(f"{name}: its content must be sent in base 64.") from None
    documents = [path for name, path in paths.items() if name.lower().endswith((".toml", ".json"))]
    if len(documents) != 1:
        raise InputError("Choose one .toml or .json file, together with any CSV files that it names.")
    document = read_document(documents[0])
    if is_deployment(document):
        return {"deployment": validate(Deployment, document, str(documents[0])).to_dict()}
    for table in TABLES:
        if isinstance(document.get(table), str):
            wanted = PureWindowsPath(document[table]).name
            given = [path.name for name, path in paths.items() if name.lower() == wanted.lower()]
            if not given:
                raise InputError(f"Its {table} are in {wanted}. Open both at once: hold Ctrl while you choose them.")
            document[table] = given[0]
    return {"scenario": scenario_in(document, documents[0]).to_dict()}
