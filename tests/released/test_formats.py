"""Files as each release wrote them. They are never edited: a new format gets a folder of its own."""

import json
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

from solver import load_deployment, load_scenario
from tests.processes import Bridge, as_json
from tests.samples import brief

FIRST = Path(__file__).with_name("format-1")
TOKEN = "sf-commander-967a0a085e534e5eb813115525dec03c58a31f69"  # It opens only the database in that folder.


def holds(whole, part):
    if isinstance(part, dict):
        return all(holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_a_scenario_and_a_deployment_of_format_1_open_whole():
    written = tomllib.loads((FIRST / "scenario.toml").read_text().replace('"A/V"', '"audio", "video"'))
    assert holds(load_scenario(FIRST / "scenario.toml").model_dump(mode="json"), written)
    assert holds(
        load_deployment(FIRST / "deployment.json").to_dict(), json.loads((FIRST / "deployment.json").read_text())
    )


def test_a_database_of_schema_1_opens_whole(tmp_path):
    (tmp_path / "b").mkdir()
    with closing(sqlite3.connect(tmp_path / "b" / "bridge.sqlite3")) as database:
        database.executescript((FIRST / "bridge.sql").read_text())
    with Bridge(tmp_path / "b") as bridge:

        def ask(*command):
            return as_json(*command, *bridge.flags(), env={"SENSORFIELD_TOKEN": TOKEN})

        assert holds(ask("current"), json.loads((FIRST / "deployment.json").read_text()) | {"revision": 1, "now": True})
        assert ask("events", "--after", 1)["mission"] == "m"
        review = ask("review")
        assert brief(review["players"], "name", "seconds", "detections") == [("Ann", 4, 1)] and review["period"] == 1
        assert brief(review["tasks"], "kind", "state") == [("listen", "dropped")]
        assert ask("task", "types")[-1]["id"] == "listen"
