import csv
import json
import math

import pytest

from tests.processes import Wire, as_json, sensorfield, until
from tests.samples import areas, brief, event, frame, square

# Ann walks east along y = 0 at 10 m/s, from x = -100. She is in the yard from 5 s to 15 s, and in the shed from 17 s
# to 19 s. The mic senses her from x = -20 to x = 20 + margin, which is from 8 s to 12.1 s. Bob stands in the shed.
TRACKS = "t,player,x,y,team\n0,Ann,-100,0,1\n20,Ann,100,0,1\n2,Bob,80,5,2\n12,Bob,80,5,2\n"
GROUND = {
    "zones": [square("yard", -50, -50, 100), {"id": "shed", "needs": "audio", "circle": [80, 0, 10]}],
    "by_zone": [{"id": "yard", "coverage": 0.125}],
}
PLAN = areas(margin=1, mic=(0, 0, 20), far=(0, 500, 20)) | GROUND


def play(bridge, exercise, folder, tracks=TRACKS, game=("arena", "--headless")):
    (folder / "tracks.csv").write_text(tracks, encoding="utf-8")
    sensorfield(*game, "--tracks", folder / "tracks.csv", *bridge.flags(exercise))


@pytest.mark.parametrize("game", [("arena", "--headless"), ("mod", "rehearse")])
def test_the_review_matches_an_exercise_worked_out_by_hand(bridge, exercise, tmp_path, game):
    flags = bridge.flags(exercise)
    bridge.deploy(exercise, PLAN)
    sensorfield("exercise", "start", *flags)
    play(bridge, exercise, tmp_path, game=game)
    sensorfield("exercise", "stop", *flags)
    (tmp_path / "other.json").write_text(json.dumps(areas(margin=0, guard=(80, 0, 10))))
    review = as_json("review", "--against", tmp_path / "other.json", "-o", tmp_path / "r.html", *flags)
    keys = "name", "seconds", "first_detection", "sensed_share", "unseen_stays"
    assert brief(review["players"], *keys) == [
        ("Ann", 20, 8, 0.205, [{"zone": "shed", "t": 17, "seconds": 2}]),
        ("Bob", 10, None, 0, [{"zone": "shed", "t": 2, "seconds": 10}]),
    ]
    assert brief(review["sensors"], "id", "detections") == [("mic", 1), ("far", 0)] and review["never_fired"] == ["far"]
    keys = "id", "planned", "seconds", "sensed_share", "stays", "unseen_stays"
    assert brief(review["zones"], *keys) == [("yard", 0.125, 10, 0.41, 1, 0), ("shed", None, 12, 0, 2, 2)]
    assert brief(review["against"]["players"], "first_detection", "sensed_share") == [(17, 0.1), (0, 1)]
    assert brief(review["against"]["zones"], "sensed_share") == [(0,), (1,)]
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "20.5%" in report and "<svg" in report and "http" not in report.replace("http-equiv", "")


def test_planned_coverage_is_measured_where_the_deployment_does_not_state_it(bridge, exercise, tmp_path):
    plan = areas(mic=(0, 0, 20)) | {"zones": GROUND["zones"]}
    plan["sensors"][0]["zone"] = "yard"
    bridge.deploy(exercise, plan)
    play(bridge, exercise, tmp_path)
    yard, shed = bridge.ask(exercise, {"type": "review"})["zones"]
    assert (yard["planned"], shed["planned"]) == (pytest.approx(math.pi * 20**2 / 100**2, abs=1e-5), None)


def test_time_behind_a_wall_is_not_seen_and_decay_weighs_the_rest(bridge, exercise, tmp_path):
    plan = areas(margin=0, cam=(0, 10, 100), mic=(500, 0, 50))
    plan["sensors"][0]["enabled"], plan["sensors"][1]["decay"] = ["video"], 0.1
    walls = [
        {"id": "hedge", "rect": [0, 4, 200, 5], "blocks": "video"},
        {"id": "b", "rect": [505, -9, 506, 9], "blocks": "video"},
    ]
    bridge.deploy(exercise, plan | {"obstacles": walls})
    play(bridge, exercise, tmp_path, "t,player,x,y\n0,Ann,-50,0\n10,Ann,50,0\n0,Bob,510,0\n10,Bob,510,0\n")
    ann, bob = as_json("review", *bridge.flags(exercise))["players"]
    assert (ann["sensed_share"], bob["sensed_share"]) == (
        pytest.approx(0.5, abs=0.02),
        pytest.approx(math.exp(-1), abs=1e-5),
    )


def test_exported_tracks_play_again_and_names_stay_text(bridge, exercise, tmp_path):
    names, again = ["<b>x</b>", "=1+1", "Jörg", "'@a"], exercise + "-again"
    rows = "".join(f"{t},{name},{60 * t - 30},{n}\n" for n, name in enumerate([*names[:3], "''@a"]) for t in (0, 1))
    for each in (exercise, again):
        bridge.deploy(each, PLAN)
    play(bridge, exercise, tmp_path, "t,player,x,y\n" + rows)
    flags = bridge.flags(exercise)
    for name, more in (("e.csv", []), ("t.csv", ["--tracks"]), ("e.jsonl", [])):
        sensorfield("export", "-o", tmp_path / name, *more, *flags)
    with (tmp_path / "e.csv").open(encoding="utf-8-sig") as file:
        assert {row["name"] for row in csv.DictReader(file)} == {"<b>x</b>", "'=1+1", "Jörg", "''@a"}
    assert [json.loads(line) for line in (tmp_path / "e.jsonl").open()] == bridge.events(exercise)
    sensorfield("arena", "--headless", "--tracks", tmp_path / "t.csv", *bridge.flags(again))
    keys = "t", "kind", "name", "team", "sensor", "x", "y"
    assert brief(bridge.events(again), *keys) == brief(bridge.events(exercise), *keys)
    sensorfield("review", "-o", tmp_path / "r.html", *flags)
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<b>x</b>" not in report and all(name in report for name in ("&lt;b&gt;x&lt;/b&gt;", "=1+1", "Jörg"))


def test_a_crash_a_forgotten_stop_and_a_rejoin_lose_nothing(own_bridge):
    own_bridge.deploy("default", PLAN)
    sensorfield("exercise", "start", *own_bridge.flags())
    with Wire(own_bridge.url, "game", run="r") as game:
        game.report(event(1, player=0))
        game.send({"type": "positions", "frames": [frame(1, 1, "Ann"), frame(2, 3, "Ann")]})
        assert game.expect("stored")["seq"] == 2
    own_bridge.kill()
    own_bridge.start()
    with Wire(own_bridge.url, "game", run="r") as game:
        assert (game.welcome["frames"], game.welcome["state"]) == (2, "running")
        game.report(event(2, "exit", player=0, t=5.0))
        back = [frame(seq, t, "Ann") | {"players": [[9, "Ann", 1, 0]]} for seq, t in ((4, 10), (5, 14))]
        game.send({"type": "positions", "frames": [frame(2, 3, "Ann"), frame(3, 5, "Ann"), *back]})
        game.expect("stored")
    (ann,) = as_json("review", *own_bridge.flags())["players"]
    assert (ann["seconds"], ann["sensed_share"]) == (8, 0.5)


def test_periods_and_exercises_stay_apart(bridge, exercise):
    other, flags = exercise + "-b", bridge.flags(exercise)
    bridge.deploy(exercise, PLAN)
    with Wire(bridge.url, "game", exercise=exercise) as game, Wire(bridge.url, "game", exercise=other) as neighbour:
        game.report(event(1, name="early"), event(2, "exit", name="early"))
        for name in (exercise, other):
            assert as_json("exercise", "start", name, *flags)["state"] == "running"
        game.report(event(3, player="p2"))
        neighbour.report(event(1))
        sensorfield("exercise", "stop", *flags)
        assert game.report(event(4, "exit", player="p2")) == 4
    assert brief(bridge.events(exercise), "seq", "reason")[2:] == [(3, "moved"), (None, "lost")]
    assert len(bridge.events(other)) == 1
    states = {entry["name"]: entry["state"] for entry in as_json("exercise", "list", *flags)}
    assert (states[exercise], states[other]) == ("stopped", "running")
    assert brief(as_json("review", *flags)["players"], "name") == [("Ann",)]
    assert len(as_json("review", "--period", 0, *flags)["players"]) == 2
    assert "has no period 5" in sensorfield("review", "--period", 5, *flags, status=2).stderr
    assert "Nobody has played" in sensorfield("review", *bridge.flags(other + "c"), status=1).stderr
    assert "no exercise" in sensorfield("export", *bridge.flags(other + "c"), status=1).stderr
    assert "no exercise" in sensorfield("exercise", "stop", other + "c", *flags, status=1).stderr


@pytest.mark.parametrize(("exit_seq", "sensed"), [(2, 3), (None, 10), (7, 0)])
def test_a_stay_that_outlasts_a_stop_counts_in_the_next_period(bridge, exercise, exit_seq, sensed):
    """Ann is in the area from 1 s. She leaves at 13 s, or never, or the bridge is left in doubt by a gap."""

    def stand(game, *frames):
        game.send({"type": "positions", "frames": [frame(seq, t, "Ann") for seq, t in frames]})
        game.expect("stored")

    def review(period):
        (ann,) = bridge.ask(exercise, {"type": "review", "period": period})["players"]
        return ann["seconds"], ann["sensed_seconds"], ann["detections"]

    bridge.deploy(exercise, PLAN)
    with Wire(bridge.url, "game", exercise=exercise, run="r") as game:
        game.report(event(1, player=0, t=1.0))
        stand(game, (1, 0), (2, 5))
    bridge.ask(exercise, {"type": "stop"})
    bridge.ask(exercise, {"type": "start"})
    with Wire(bridge.url, "game", exercise=exercise, run="r") as game:
        if exit_seq:
            game.report(event(exit_seq, "exit", player=0, t=13.0))
        stand(game, (3, 10), (4, 20))
    assert brief(bridge.events(exercise), "kind", "reason") == [("enter", "moved"), ("exit", "lost")]
    assert review(1) == (5, 4, 1)
    assert review(2) == (10, sensed, int(sensed > 0))
    assert review(0) == (20, 9 + sensed if sensed else 4, 1)


def test_a_gap_in_the_frames_is_not_walked_across(bridge, exercise):
    bridge.deploy(exercise, PLAN)
    with Wire(bridge.url, "game", exercise=exercise) as game:
        game.send({"type": "positions", "frames": [frame(1, 0, "Ann") | {"xy": [1.0]}]})
        assert game.expect("error")["code"] == "malformed"
        game.send({"type": "positions", "frames": [frame(seq, seq, "Ann") for seq in (1, 2, 50, 51)]})
        game.expect("stored")
    assert as_json("review", *bridge.flags(exercise))["players"][0]["seconds"] == 2


def test_arenas_see_only_their_team_mates_and_learn_that_areas_are_hidden(bridge, exercise):
    from arena.game import Game
    from arena.world import World
    from bridge import GameLink

    bridge.deploy(exercise, PLAN)
    links = {
        name: GameLink(name, bridge.url, exercise=exercise, team=team) for name, team in (("a", 1), ("b", 1), ("c", 2))
    }
    with links["a"], links["b"], links["c"]:
        games = [Game(World(you=n, team=1 + (n == "c"), tag=n), link, print) for n, link in links.items()]

        def mates():
            for game in games:
                game.world.step()
                game.exchange()
            return [[mate.name for mate in game.mates()] for game in games]

        until(lambda: mates() == [["b"], ["a"], []])
        sensorfield("exercise", "start", "--hide-areas", *bridge.flags(exercise))
        until(lambda: mates() and all(game.hidden for game in games))
        sensorfield("exercise", "stop", *bridge.flags(exercise))
        until(lambda: mates() and not any(game.hidden for game in games))


def test_bots_that_sneak_along_the_route_are_never_detected(bridge, exercise, tmp_path):
    flags = bridge.flags(exercise)
    bridge.deploy(exercise, areas(a=(0, 0, 40), b=(0, 81, 40), c=(0, -70, 40)))
    route = as_json("route", "--start", "-60,0", "--goal", "60,0", "--plot", tmp_path / "r.png", *flags)
    assert (route["exposure"], route["direct_exposure"]) == (0, 80) and route["length"] < 160
    assert as_json("arena", "--headless", "--bots", 30, "--seconds", 2, "--sneak", "-60,0", "60,0", *flags)
    assert [e for e in bridge.events(exercise) if e["t"] > 0.1] == []
