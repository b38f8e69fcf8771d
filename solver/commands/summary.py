"""A deployment as a person reads it."""

from collections import Counter

from solver.colours import key
from solver.commands.terminal import print_table
from solver.errors import counted, some
from solver.formats.deployment import Deployment
from solver.formats.values import printable


def print_deployment(deployment: Deployment) -> None:
    name = f"{deployment.name} on {deployment.map.name}" if deployment.name else deployment.map.name
    print(f"{name}: {counted(len(deployment.sensors), 'sensor')}, {counted(len(deployment.zones), 'zone')}")
    if deployment.coverage is not None:
        bound = "" if deployment.bound is None else f" (bound {deployment.bound:.1%})"
        how = f", by {deployment.method} in {deployment.seconds:.2f} s" if deployment.method else ""
        print(f"Coverage {deployment.coverage:.1%}{bound}; {deployment.status}{how}")
    serving = Counter(sensor.zone for sensor in deployment.sensors)
    if deployment.zones:
        print_table(
            ["Zone", "Needs", ">Priority", ">Sensors"],
            ((zone.id, key(zone.needs), f"{zone.priority:g}", serving[zone.id]) for zone in deployment.zones),
        )
    if deployment.sensors:
        print_table(
            ["Sensor", "Zone", ">x", ">y", ">Radius", "Switched on"],
            ((s.id, s.zone, f"{s.x:z.1f}", f"{s.y:z.1f}", f"{s.radius:g}", key(s.enabled)) for s in deployment.sensors),
        )
    if deployment.unused:
        print(f"\nUnused: {some(deployment.unused, 20)}")
    left_out: dict[str, list[str]] = {}
    for entry in deployment.unserved:
        left_out.setdefault(entry.reason, []).append(entry.id)
    for reason, ids in list(left_out.items())[:20]:
        print(f"\nUnserved: {some(ids, 20)}\n  {printable(reason)}")
