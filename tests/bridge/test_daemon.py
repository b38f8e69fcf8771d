import asyncio
import json
import signal
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing

import psutil
import pytest

from bridge import Client, GameLink
from solver import load_scenario
from tests.processes import COMMAND, EXAMPLES, Cable, Wire, as_json, sensorfield, until
from tests.samples import areas, crossings, event

EASY = tomllib.loads((EXAMPLES / "easy.toml").read_text())
MIC = areas(mic=(0, 0, 10))


def test_sigkill_mid_stream_loses_nothing_and_doubles_nothing(own_bridge):
    own_bridge.deploy("default", MIC)
    with GameLink("game", own_bridge.url) as link:
        assert link.take_revisions(30)[0].number == 1
        for start in range(0, 60_000, 20_000):
            link.report(crossings(start + 1, start + 20_000))
            until(lambda: link.unacknowledged < 20_000)
            own_bridge.kill()
            own_bridge.start()
        assert link.flush(60)
        assert link.take_revisions() == []
    assert [stored["seq"] for stored in own_bridge.events()] == list(range(1, 60_001))
    assert as_json("current", *own_bridge.flags())["sensors"][0]["id"] == "mic"


def test_stays_are_still_open_after_a_restart(own_bridge):
    with Wire(own_bridge.url, "game", run="r") as game:
        game.report(event(1), event(2, sensor="cam"), event(3, "exit"), event(4))
    own_bridge.kill()
    own_bridge.start()
    with Wire(own_bridge.url, "game", run="r") as game:
        assert game.welcome["acked"] == 4
        game.report(event(5, "exit"), event(6, "exit", "cam"), event(7, "exit", "cam"))
    assert [stored["seq"] for stored in own_bridge.events()] == [1, 2, 3, 4, 5, 6]


def test_a_stuck_or_killed_solver_delays_no_event_and_changes_nothing(own_bridge):
    own_bridge.deploy("default", MIC)
    with Wire(own_bridge.url, "commander") as commander, Wire(own_bridge.url, "game", run="r") as game:
        commander.send({"type": "deploy", "scenario": EASY, "id": 7})
        (worker,) = until(
            lambda: [p for p in psutil.Process(own_bridge.process.pid).children() if "-m" in p.cmdline()[2:3]]
        )
        worker.suspend()
        assert game.report(event(1)) == 1
        worker.kill()
        error = commander.expect("error")
        assert (error["code"], error["id"]) == ("solver", 7)
    assert own_bridge.ask("default", {"type": "status"})["revision"] == 1
    assert own_bridge.ask("default", {"type": "deploy", "scenario": EASY})["revision"] == 2


def test_the_bridge_reads_no_file_that_a_scenario_names(bridge, exercise):
    with Wire(bridge.url, "commander", exercise=exercise) as commander:
        commander.send({"type": "deploy", "scenario": EASY | {"sensors": str(EXAMPLES / "flooded-town-stock.csv")}})
        assert "sensors: must be a list" in commander.expect("error")["message"]


def test_a_deploy_that_is_sent_again_makes_one_revision(bridge, exercise):
    order = {"type": "deploy", "deployment": MIC, "once": "abc"}
    assert [bridge.ask(exercise, order | more)["revision"] for more in ({}, {"once": "d"}, {})] == [1, 2, 1]


def test_the_client_asks_again_when_the_link_breaks_during_a_solve(bridge, exercise):
    with Cable(bridge.port) as cable:
        told = []

        def cut_once(text):
            if not told:
                cable.cut()
                cable.mend()
            told.append(text)

        client = Client(cable.url, exercise=exercise, progress=cut_once)
        assert asyncio.run(client.deploy(load_scenario(EXAMPLES / "easy.toml"))).number == 1
    assert "The link is back." in told


def test_deploy_current_and_status_from_the_command_line(bridge, exercise, tmp_path):
    flags = bridge.flags(exercise)
    assert "Nothing is deployed" in sensorfield("current", *flags, status=1).stderr
    solved = as_json("deploy", EXAMPLES / "flooded-town.toml", *flags, env={"http_proxy": "http://127.0.0.1:1"})
    assert "compete" in sensorfield("deploy", EXAMPLES / "unsolvable.toml", *flags, status=1).stderr
    assert "no method" in sensorfield("deploy", EXAMPLES / "easy.toml", "--method", "x", *flags, status=2).stderr
    assert as_json("current", *flags) == solved
    (tmp_path / "d.json").write_text(json.dumps(solved))
    assert as_json("deploy", tmp_path / "d.json", "--now", *flags) == solved | {"revision": 2, "now": True}
    assert "revision 2 is current" in sensorfield("status", *flags).stdout


def test_events_follow_carries_on_across_a_restart(own_bridge):
    command = [*COMMAND, "events", "--follow", "--json", *own_bridge.flags()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as follower:
        try:
            for seq in (1, 2):
                with Wire(own_bridge.url, "game", run="r") as game:
                    game.report(event(seq, sensor=f"s{seq}", name="\x1b[2J"))
                assert json.loads(follower.stdout.readline())["seq"] == seq
                own_bridge.kill()
                own_bridge.start()
        finally:
            follower.kill()
    table = sensorfield("events", *own_bridge.flags()).stdout
    assert table.count("entered") == 2 and "\x1b" not in table


def test_an_unreachable_bridge_is_status_1_and_a_wrong_address_status_2(own_bridge):
    own_bridge.kill()
    for command in (["status"], ["arena", "--headless"], ["mod", "rehearse"]):
        assert "Can't reach the bridge" in sensorfield(*command, *own_bridge.flags(), status=1).stderr
    assert "not a bridge's address" in sensorfield("status", "--bridge", "127.0.0.1:8765", status=2).stderr


def test_serve_refuses_what_would_go_wrong(own_bridge, tmp_path):
    def refusal(*arguments, status=1):
        return sensorfield("serve", *arguments, status=status).stderr

    assert "Another bridge is using" in refusal("--data", own_bridge.folder, "--port", 0)
    assert "the port is in use" in refusal("--data", tmp_path / "b", "--port", own_bridge.port)
    assert "needs tokens" in refusal("--data", tmp_path / "b", "--host", "0.0.0.0", "--port", 0, status=2)
    with closing(sqlite3.connect(tmp_path / "b" / "bridge.sqlite3")) as database:
        assert database.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        database.execute("PRAGMA user_version = 99")
    before = (tmp_path / "b" / "bridge.sqlite3").read_bytes()
    assert "newer Sensorfield" in refusal("--data", tmp_path / "b", "--port", 0)
    assert (tmp_path / "b" / "bridge.sqlite3").read_bytes() == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch.")
def test_sigterm_shuts_down_cleanly(own_bridge):
    with Wire(own_bridge.url, "game", run="r") as game:
        game.report(event(1))
        own_bridge.process.send_signal(signal.SIGTERM)
        assert own_bridge.process.wait(20) == 0
    assert not (own_bridge.folder / "bridge.sqlite3-wal").exists()
