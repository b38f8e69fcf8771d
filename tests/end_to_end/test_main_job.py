import json
import subprocess

from tests.processes import COMMAND, EXAMPLES, as_json, sensorfield, until
from tests.samples import areas, brief, open_stays

TRACKS = EXAMPLES / "easy-tracks.csv"


def test_a_scenario_goes_in_and_the_same_events_come_out_of_both_games(bridge, exercise, python):
    flags = bridge.flags(exercise)
    sensorfield("deploy", EXAMPLES / "easy.toml", "--method", "tiles", *flags)
    assert as_json("arena", "--headless", "--tracks", TRACKS, "--name", "a", *flags) == {"game": "a", "events": 6}
    rehearsed = sensorfield("mod", "rehearse", "--tracks", TRACKS, "--name", "m", "--python", python, *flags)
    assert "scout entered mic" in rehearsed.stderr
    events = [json.loads(line) for line in sensorfield("events", "--json", *flags).stdout.splitlines()]
    for game in "am":
        assert brief([event for event in events if event["game"] == game], "t", "name", "kind", "sensor") == [
            (3.6, "scout", "enter", "mic"),
            (5.5, "jet", "enter", "combo"),
            (5.629, "jet", "exit", "combo"),
            (10, "scout", "enter", "combo"),
            (10.05, "scout", "exit", "mic"),
            (16.45, "scout", "exit", "combo"),
        ]


def test_both_games_wait_for_a_deployment_and_outlast_a_killed_bridge(own_bridge, tmp_path):
    rows = "".join(f"{t},p{p},{50 * (-1) ** t},{p}\n" for t in range(1001) for p in range(5))
    (tmp_path / "t.csv").write_text("t,player,x,y\n" + rows)
    flags = "--tracks", tmp_path / "t.csv", *own_bridge.flags()
    commands = (["arena", "--headless", "--name", "a"], ["mod", "rehearse", "--name", "m"])
    with (tmp_path / "said").open("w") as said:
        games = [subprocess.Popen([*COMMAND, *command, *flags], stderr=said) for command in commands]
    try:
        until(lambda: (tmp_path / "said").read_text().count("Waiting for a deployment") == 2)
        own_bridge.deploy("default", areas(mic=(0, 0, 10)))
        until(lambda: len({event["game"] for event in own_bridge.events()}) == 2)
        own_bridge.kill()
        own_bridge.start()
        assert [game.wait(120) for game in games] == [0, 0]
    finally:
        for game in games:
            game.kill()
    events = own_bridge.events()
    assert not open_stays(events)
    for game in "am":
        assert [event["seq"] for event in events if event["game"] == game] == list(range(1, 10_001))


def test_the_demo_says_when_there_is_no_display_and_prints_both_games():
    done = sensorfield("demo", "--seconds", 3)
    assert "no display" in done.stderr
    assert {line.split()[1] for line in done.stdout.splitlines() if " entered " in line} == {"arena", "mod"}


def test_rehearsing_on_something_that_is_not_python_is_explained(bridge, exercise):
    bridge.deploy(exercise, areas(mic=(0, 0, 10)))
    said = sensorfield("mod", "rehearse", "--python", "no-such-python", *bridge.flags(exercise), status=2).stderr
    assert "There is no program 'no-such-python'" in said
