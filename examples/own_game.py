"""A whole game for protocol 1: one player walks in and out of every area. Usage: own_game.py URL [EXERCISE]"""

import json
import os
import secrets
import sys

from websockets.sync.client import connect

url, exercise = (*sys.argv[1:], "default")[:2]
hello = {"type": "hello", "protocol": 1, "role": "game", "name": "my-game", "exercise": exercise}

with connect(url, proxy=None, max_size=None) as bridge:

    def wait_for(kind):
        while (message := json.loads(bridge.recv()))["type"] != kind:
            if message["type"] == "error":
                sys.exit(message["message"])
        return message

    bridge.send(json.dumps(hello | {"run": secrets.token_hex(8), "token": os.environ.get("SENSORFIELD_TOKEN")}))
    seq, current = wait_for("welcome")["acked"], wait_for("deployment")
    for sensor in current["deployment"]["sensors"]:
        for kind, side in (("enter", -1), ("exit", 1)):
            seq += 1
            event = {"seq": seq, "t": float(seq), "kind": kind, "reason": "moved", "revision": current["revision"]}
            event |= {"player": "p1", "name": "Walker", "team": 1, "sensor": sensor["id"]}
            event |= {"x": sensor["x"] + side * sensor["radius"], "y": sensor["y"]}
            bridge.send(json.dumps({"type": "events", "events": [event]}))
            print("The bridge has stored event", wait_for("ack")["seq"])
