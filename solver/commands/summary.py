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
        shares = {entry.id: f"{entry.coverage:.1%}" for entry in deployment.by_zone}
        spots = {
            e.id: f"{s.area:,.{int(s.area < 10)}f} sq m at {s.x:z.0f}, {s.y:z.0f}"
            for e in deployment.by_zone
            if (s := e.blind_spot)
        }
        print_table(
            ["Zone", "Needs", ">Priority", ">Sensors", ">Covered", "Largest blind spot"],
            (
                (z.id, key(z.needs), f"{z.priority:g}", serving[z.id], shares.get(z.id), spots.get(z.id))
                for z in deployment.zones
            ),
        )
    if deployment.sensors:
        print_table(
            ["Sensor", "Zone", ">x", ">y", ">Radius", "Switched on"],
            ((s.id, s.zone, f"{s.x:z.1f}", f"{s.y:z.1f}", f"{s.radius:g}", key(s.enabled)) for s in deployment.sensors),
        )
    if deployment.unused:
        print(f"\nUnused: {some(deployment.unused, 20)}")
    if deployment.cost is not None:
        print(f"\nCost: {deployment.cost:,.10g}")
    if deployment.moved is not None:
        print(f"\nTo carry to a new place: {some(deployment.moved, 20) or 'nothing'}")
    if more := deployment.next_sensor:
        print(
            f"\nOne more sensor like {more.like} would help most at {more.x:z.0f}, {more.y:z.0f} in {more.zone}: "
            f"it adds {more.gain:.2%} of coverage."
        )
    left_out: dict[str, list[str]] = {}
    for entry in deployment.unserved:
        left_out.setdefault(entry.reason, []).append(entry.id)
    for reason, ids in list(left_out.items())[:20]:
        print(f"\nUnserved: {some(ids, 20)}\n  {printable(reason)}")
