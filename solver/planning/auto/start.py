"""Where the search starts: from each zone's first sensor, or from an earlier deployment."""

import math
import re

import numpy as np

from solver.formats.deployment import Deployment, Sensor
from solver.planning.auto.state import STOCK, Arrays, Sensors
from solver.planning.supply import Supply

TOLL = 0.1  # Carrying a sensor is worth it for this share of the ground that it can cover.


def first_sensors(arrays: Arrays, supply: Supply) -> dict[int, int]:
    """The row of each served zone's first sensor."""
    problem = arrays.problem
    ids = [iter(kind.ids) for kind in problem.kinds]
    firsts = {zone: arrays.row_of[problem.pinned[number].id] for zone, number in supply.pinned.items()}
    return firsts | {zone: arrays.row_of[next(ids[kind])] for zone, kind in supply.kinds.items()}


def afresh(arrays: Arrays, firsts: dict[int, int]) -> Sensors:
    s = arrays.blank.copy()
    for zone, row in firsts.items():
        s.home[row] = zone
    return s


def earlier_places(previous: Deployment, ids: list[str]) -> dict[str, Sensor]:
    """By today's ids: when a count changes between 1 and more, ``mic`` and ``mic-1`` are the same sensor."""
    known, places = set(ids), {}
    for sensor in sorted(previous.sensors, key=lambda sensor: sensor.id in known):
        names = sensor.id, f"{sensor.id}-1", re.sub("-1$", "", sensor.id)
        if id := next((name for name in names if name in known), None):
            places[id] = sensor
    return places


def anchor(arrays: Arrays, previous: Deployment) -> None:
    """Gives each sensor of the earlier deployment its anchor and its toll."""
    s, sites, zones = arrays.blank, arrays.problem.sites, arrays.zones
    served = {sites[zone].id: int(zone) for zone in arrays.served}
    boxes = np.array([sites[zone].shape.bounds for zone in arrays.served])
    for id, sensor in earlier_places(previous, arrays.ids).items():
        row, place = arrays.row_of[id], np.array([sensor.x, sensor.y])
        if s.stays[row]:
            continue
        near = arrays.served[np.all((boxes[:, :2] <= place) & (place <= boxes[:, 2:]), axis=1)]
        for zone in sorted(near, key=lambda zone: zone != served.get(sensor.zone or "")):
            if arrays.fits(row, zone) and sites[zone].shape.contains(place[:1], place[1:])[0]:
                s.old_home[row], s.anchor_x[row], s.anchor_y[row] = zone, sensor.x, sensor.y
                s.toll[row] = TOLL * zones.priority[zone] * min(zones.area[zone], math.pi * s.radius[row] ** 2)
                break
    for row in (arrays.row_of[id] for id in previous.unused if id in arrays.row_of):
        if not s.stays[row]:  # A spare has to be carried out too.
            s.toll[row] = TOLL * zones.priority.min() * min(zones.area.min(), math.pi * s.radius[row] ** 2)


def from_anchors(arrays: Arrays, firsts: dict[int, int], budget: float) -> Sensors:
    """Everything stays where it was, as far as the rules allow."""
    s = arrays.blank.copy()
    s.home[:] = s.old_home
    counts = np.bincount(s.home + 1, minlength=len(arrays.centres) + 1)[1:]
    free = s.options[:, 0] == STOCK

    def send(row: int, zone: int) -> None:
        for place, step in ((s.home[row], -1), (zone, 1)):
            counts[place] += step * (place != STOCK)
        s.home[row] = zone

    def serve_all(direct: bool) -> None:
        while empty := [int(zone) for zone in arrays.served if not counts[zone]]:
            for zone in empty:
                able = free & arrays.zones.able[s.kind, arrays.zones.need[zone]] & direct
                donors = np.flatnonzero(able & (s.home == STOCK))[:1], np.flatnonzero(able & (counts[s.home] > 1))[-1:]
                send(int(np.concatenate([*donors, [firsts[zone]]])[0]), zone)
            direct = False  # From here each zone takes its own first sensor, which must come to an end.

    serve_all(True)
    for row in np.flatnonzero(free)[np.argsort((s.cost / s.radius**2)[free], kind="stable")[::-1]]:
        if s.home[row] != STOCK and counts[s.home[row]] > 1 and s.spent() > budget:
            send(row, STOCK)
    if s.spent() > budget:
        s.home[:] = afresh(arrays, firsts).home
    s.stays[:] = ~free | ((s.home == s.old_home) & (s.home != STOCK))
    s.x[:] = np.where(s.stays, s.anchor_x - arrays.centres[s.home, 0], math.nan)
    s.y[:] = s.anchor_y - arrays.centres[s.home, 1]
    return s
