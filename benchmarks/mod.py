"""The mod on Python 2.7, with 64 moving players, 1,000 sensors and a real bridge.

A tick is both timers at once: the engine's calls, detection, announcements, packing and the socket.
"""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.fields import scattered
from benchmarks.scoring import Targets, note
from tests.mod.rig import Rig
from tests.processes import Bridge, find_python2

PLAYERS, TICKS, TURNS = 64, 2000, 20

# Whether each step touches each area, written inline, with no engine calls and no events.
EVERY_PAIR = """
import json, sys, timeit
areas, steps = json.load(sys.stdin)
def tick(areas=[tuple(area) for area in areas]):
    touching = 0
    for x, y, dx, dy in steps:
        scale = 1.0 / (dx * dx + dy * dy)
        for cx, cy, radius2 in areas:
            fx = cx - x
            fy = cy - y
            share = (fx * dx + fy * dy) * scale
            if share > 1.0:
                fx -= dx
                fy -= dy
            elif share > 0.0:
                fx -= share * dx
                fy -= share * dy
            if fx * fx + fy * fy <= radius2:
                touching += 1
print(sorted(timeit.repeat(tick, number=1, repeat=7))[3])
"""


def main() -> None:
    python = find_python2()
    if python is None:
        raise SystemExit("This needs Python 2.7: put python2.7 on PATH, or its path in SENSORFIELD_PYTHON2.")
    deployment, dice = scattered(1000), np.random.default_rng(1)
    places = dice.uniform(-800, 800, (PLAYERS, 2))
    speeds = dice.choice([6.0, 25.0, 200.0], PLAYERS, p=[0.8, 0.18, 0.02])
    headings = dice.uniform(0, 2 * np.pi, PLAYERS)
    stride = 0.1 * speeds[:, None] * np.stack([np.cos(headings), np.sin(headings)], axis=1)
    with tempfile.TemporaryDirectory() as folder, Bridge(Path(folder) / "data") as bridge, Rig(python, bridge) as rig:
        for slot, (x, y) in enumerate(places.tolist()):
            rig.join(slot, x, y, f" player{slot}")
        rig.deploy(deployment.to_dict())
        clock = [100.0]

        def tick() -> float:
            clock[0] += 0.1
            stride[np.abs(places + stride) > 1024] *= -1
            places[:] += stride
            time.sleep(0.001)
            moves = [("move", slot, x, y) for slot, (x, y) in enumerate(places.tolist())]
            return float(rig.engine.do(("clock", clock[0]), *moves, ("tick",)))

        def test_every_pair() -> float:
            areas = [(sensor.x, sensor.y, sensor.radius**2) for sensor in deployment.sensors]
            job = json.dumps([areas, np.hstack([places, stride]).tolist()])
            return float(subprocess.run([python, "-c", EVERY_PAIR], input=job, capture_output=True, text=True).stdout)

        steady, baseline = [], []
        for _ in range(TURNS):  # In turns, as the machine's speed drifts from second to second.
            steady += [tick() for _ in range(TICKS // TURNS)]
            baseline.append(test_every_pair())
        note(f"{len(rig.events()) / TICKS:.1f} events a tick")
        arriving = []
        for _ in range(5):
            rig.deploy(deployment.to_dict(), now=True, wait=False)
            arriving += [tick() for _ in range(100)]
            assert rig.step()["active"] == rig.revision
    every_pair = float(np.mean(baseline))
    note(f"testing every pair takes {every_pair * 1e3:.1f} ms")
    targets = Targets()
    targets.at_most("Mean tick, ms", float(np.mean(steady)) * 1e3, 1)
    note(f"99th percentile {np.quantile(steady, 0.99) * 1e3:.2f} ms")
    targets.at_least("Times as fast as testing every pair", every_pair / float(np.mean(steady)), 20)
    targets.at_most("Longest tick while five deployments arrive and are swapped in, ms", max(arriving) * 1e3, 10)
    targets.finish()


if __name__ == "__main__":
    main()
