"""Small inputs, and checks that many tests share."""

from solver import Deployment, Scenario


def scenario(zones, sensors, size=1024, **more):
    return Scenario.model_validate(
        {"map": {"name": "PlainMap", "size": size}, "zones": zones, "sensors": sensors} | more
    )


def square(id, x, y, side, needs="audio", **more):
    return {"id": id, "needs": needs, "rect": [x, y, x + side, y + side]} | more


def stock(id, radius, count=1, capabilities="audio", **more):
    return {"id": id, "capabilities": capabilities, "radius": radius, "count": count} | more


def areas(margin=0.5, map_name="PlainMap", any_map=False, **discs):
    """A deployment as plain data, from ``id=(x, y, radius)``."""
    sensors = [{"id": id, "x": x, "y": y, "radius": r, "enabled": ["audio"]} for id, (x, y, r) in discs.items()]
    ground = {"name": map_name, "size": 2048, "any": any_map}
    return {"format": 1, "status": "feasible", "map": ground, "detection": {"margin": margin}, "sensors": sensors}


def deployment(**options):
    return Deployment.model_validate(areas(**options))


def event(seq, kind="enter", sensor="mic", player="p1", **more):
    plain = {"seq": seq, "t": float(seq), "kind": kind, "reason": "moved", "player": player, "name": "Ann", "team": 1}
    return plain | {"sensor": sensor, "revision": 1, "x": 1.0, "y": 2.0} | more


def brief(events, *keys):
    return [tuple(event[key] for key in keys or ("kind", "reason", "sensor")) for event in events]


def open_stays(events):
    """Checks that enters and exits alternate for each stay, in time order. Returns the stays with no exit."""
    inside, clocks = set(), {}
    for event in events:
        run = event.get("game"), event.get("run")
        stay = run, event["player"], event["sensor"]
        assert (stay in inside) == (event["kind"] == "exit"), event
        assert event["t"] >= clocks.get(run, event["t"]), event
        inside ^= {stay}
        clocks[run] = event["t"]
    return inside


def frame(seq, t, *names, x=1.0):
    players = [[number, name, 1, 0] for number, name in enumerate(names)]
    return {"seq": seq, "t": t, "players": players, "xy": [x, 2.0] * len(names)}


def crossings(first, last):
    return [event(seq, "enter" if seq % 2 else "exit") for seq in range(first, last + 1)]
