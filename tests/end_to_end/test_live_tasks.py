import json

import pygame

from arena.game import Game
from arena.screen.window import Window
from arena.world import World
from bridge import GameLink
from tests.mod.rig import Rig
from tests.processes import EXAMPLES, Wire, as_json, sensorfield, until
from tests.samples import areas, brief

MIC = areas(mic=(0, 0, 30))


def test_the_owner_hears_of_every_turn_and_tasks_outlast_a_restart(own_bridge, tmp_path):
    flags = own_bridge.flags()
    assert "Nothing is deployed" in sensorfield("task", "add", "--at", "0,0", *flags, status=1).stderr
    own_bridge.deploy("default", MIC)
    with Wire(own_bridge.url, "game", wants=["task"]) as game:
        game.send({"type": "task-add", "x": 5, "y": 0, "player": "p1", "owner": "<b>Ann</b>", "duration": 600})
        assert brief([game.expect("task")], "task", "state", "sensors", "player") == [(1, "served", ["mic"], "p1")]
        assert as_json("task", "add", "--at", "-5,0", "--priority", 5, *flags)["state"] == "served"
        assert game.expect("task")["state"] == "pre-empted"
    own_bridge.kill()
    own_bridge.start()
    assert brief(as_json("task", "list", *flags), "task", "state") == [(1, "pre-empted"), (2, "served")]
    with Wire(own_bridge.url, "game", wants=["task"]) as game:
        sensorfield("task", "drop", 2, *flags)
        assert game.expect("task")["state"] == "served"
        own_bridge.deploy("default", areas(mic=(500, 0, 30)))
        assert "no deployed sensors can meet it" in game.expect("task")["text"]
        own_bridge.deploy("default", areas(new=(9, 0, 30)))
        assert game.expect("task")["sensors"] == ["new"]
    told = sensorfield("task", "add", "--at", "900,0", "--duration", 0.4, "--follow", "--json", *flags).stdout
    assert [json.loads(line)["state"] for line in told.splitlines()] == ["waiting", "expired"]
    review = as_json("review", "-o", tmp_path / "r.html", *flags)["tasks"]
    assert brief(review, "state", "preemptions") == [("served", 1), ("dropped", 0), ("expired", 0)]
    assert 0 < review[0]["served_share"] < 1 and review[2]["served_share"] == 0
    assert "&lt;b&gt;Ann" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_missions_sensor_is_lent_only_to_a_task_that_matters_as_much(bridge, exercise):
    plan = areas(mic=(0, 0, 30)) | {"missions": [{"id": "m", "at": [0, 0], "demand": 1, "priority": 3}]}
    plan["sensors"][0]["mission"] = "m"
    bridge.deploy(exercise, plan)
    states = [bridge.ask(exercise, {"type": "task-add", "x": 1, "y": 0, "priority": p})["state"] for p in (2, 3)]
    assert states == ["waiting", "served"]


def test_bad_and_too_frequent_requests_get_a_short_refusal(bridge, exercise):
    flags = bridge.flags(exercise)
    bridge.deploy(exercise, MIC)
    with Wire(bridge.url, "game", exercise=exercise, wants=["task"]) as game:
        answers = []
        for keys in ({"x": float("nan")}, {"kind": "detektion"}, {"x": 1e6}, {}, {}):
            game.send({"type": "task-add", "x": 0, "y": 0, "player": 7} | keys)
            answers.append(game.expect("task"))
    assert [answer["state"] for answer in answers] == ["refused"] * 3 + ["served", "refused"]
    assert answers[-1]["text"] == "Too many requests. Wait a moment."
    assert "priority" in sensorfield("task", "add", "--at", "0,0", "--priority", -1, *flags, status=2).stderr
    assert "no live task 9" in sensorfield("task", "drop", 9, *flags, status=2).stderr
    assert "fix-by-sight" in sensorfield("task", "types", "--add", EXAMPLES / "task-types.csv", *flags).stdout
    assert (
        as_json("task", "add", "--at", "0,0", "--type", "find-survivors", "--priority", 9, *flags)["state"] == "served"
    )


def test_a_key_in_the_arena_creates_a_task(bridge, exercise):
    bridge.deploy(exercise, areas(mic=(0, 0, 30)))
    with (
        GameLink("a", bridge.url, exercise=exercise) as link,
        Window(game := Game(World(you="Ann"), link, print)) as window,
    ):
        until(lambda: window.frame(0.02) or game.world.deployment)
        game.world.field.respawn(0, 3, 4)
        pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=pygame.K_t))
        tasks = until(lambda: window.frame(0.02) or game.tasks)
    assert brief(tasks, "owner", "x", "y", "sensors") == [("Ann", 3, 4, ["mic"])]


def test_a_chat_command_in_the_game_creates_a_task(python, bridge):
    with Rig(python, bridge, announce="off") as rig:
        rig.deploy(areas(a=(10, 0, 30), b=(0, 10, 30)))
        rig.join(0, 0, 0)

        def say(text):
            rig.engine.messages.clear()
            rig.step(("chat", 0, text), seconds=2)
            rig.wait(lambda state: rig.engine.messages)
            return rig.engine.messages[0]

        rig.step(("chat", 0, "watch out!"), ("chat", -1, "!watch"), ("chat", 0, "*" * 150 + "!"))
        assert say("HUD_TEXT_CHAT_TEAM!Locate 3") == (0, "Sensorfield: Task 1 (localisation) is served by 2 sensors.")
        assert "Say !watch" in say("!watch the road")[1]
        assert "no task type 'x' quit'" in say('!task x";quit')[1].replace("  ", " ")
        (task,) = bridge.ask(rig.exercise, {"type": "task-list"})["tasks"]
    assert (task["owner"], task["priority"]) == ("Ann", 3)
