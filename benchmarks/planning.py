"""The method ``auto``. Coverage is measured here by shapely, never taken from the plan.

Give any of base, coverings, polygons and scale to run only those parts.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.planning_rivals import greedy, maximal_covering
from benchmarks.scoring import Targets, in_own_process, note, scenario, timed
from solver import Deployment, Scenario, load_scenario, plan
from solver.formats.ground import zone_shapes


def measured(case: Scenario, discs: list[tuple[str | None, float, float, float]]) -> float:
    covered = total = 0.0
    for zone, shape in zip(case.zones, zone_shapes(case), strict=True):
        own = [shapely.Point(x, y).buffer(radius, quad_segs=256) for home, x, y, radius in discs if home == zone.id]
        covered += zone.priority * shapely.union_all(own).intersection(shape.polygon).area
        total += zone.priority * shape.polygon.area
    return covered / total


def coverage(case: Scenario, deployment: Deployment) -> float:
    return measured(case, [(s.zone, s.x, s.y, s.radius) for s in deployment.sensors])


def base(targets: Targets) -> None:
    case = load_scenario(Path(__file__).parent.parent / "examples" / "base.toml")
    runs = [timed(lambda: plan(case, seed=seed, time_limit=2)) for seed in range(5)]  # noqa: B023
    note(f"tiles cover {coverage(case, plan(case, method='tiles')):.2%}; the bound is {runs[0][0].bound:.2%}")
    targets.at_least("Base, worst of 5 seeds", min(coverage(case, result) for result, _ in runs), 0.815)
    targets.at_most("Base, seconds", max(seconds for _, seconds in runs), 2)


def coverings(targets: Targets) -> None:
    """Shapes made of 20 m cells are covered by one disc round each cell."""

    def cells(*rows: str) -> tuple[shapely.Geometry, int, float]:
        boxes = [
            shapely.box(20 * c, 20 * r, 20 * c + 20, 20 * r + 20)
            for r, row in enumerate(rows)
            for c, mark in enumerate(row)
            if mark == "#"
        ]
        return shapely.union_all(boxes).simplify(0), len(boxes), 10 * math.sqrt(2)

    square: shapely.Geometry = shapely.box(0, 0, 100, 100)
    cases = {f"{n} on a square": (square, n, 100 * ratio) for n, ratio in ((3, 0.5039), (4, 0.3536), (6, 0.2988))}
    for rows, columns in ((1, 7), (1, 30), (2, 5), (2, 15), (3, 3), (3, 4), (3, 10), (4, 4), (4, 7), (5, 5), (5, 6)):
        cases[f"{rows} x {columns} grid"] = cells(*["#" * columns] * rows)
    cases["L"] = cells("#" * 10, *["#"] * 10)
    cases["frame"] = cells("#" * 8, *["#      #"] * 7, "#" * 8)
    cases["cross"] = cells(*["     #"] * 5, "#" * 11, *["     #"] * 5)
    cases["comb"] = cells("#" * 9, *["# # # # #"] * 4)
    cases["snake"] = cells("#" * 9, " " * 8 + "#", "#" * 9, "#", "#" * 9)
    cases["slanted 2 x 12 grid"] = (shapely.affinity.rotate(cells(*["#" * 12] * 2)[0], 31), 24, 10 * math.sqrt(2))
    shares, times = [], []
    for name, (shape, count, radius) in cases.items():
        rings = [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(shape)]
        zone = {"id": "z", "needs": "audio", "polygon": rings[0], "holes": rings[1:]}
        case = scenario([zone], [{"id": "s", "capabilities": "audio", "radius": radius * 1.002, "count": count}], 2048)
        result, seconds = timed(lambda: plan(case, time_limit=4.9))  # noqa: B023
        shares.append(coverage(case, result))
        times.append(seconds)
        note(f"{name}: {shares[-1]:.4%} in {seconds:.2f} s")
    targets.at_least(f"Worst of {len(cases)} known coverings", min(shares), 0.999)
    targets.at_most("Longest, seconds", max(times), 5)


def random_case(seed: int, zone_count: int, sensor_count: int, load: float, kinds: int | None) -> Scenario:
    """Star-shaped zones, a third with a hole, and sensors whose areas add up to ``load`` times the zones'."""
    dice = np.random.default_rng(seed)
    side = math.ceil(math.sqrt(zone_count))
    zones: list[dict[str, Any]] = []
    for n in range(zone_count):
        corners = dice.integers(6, 13)
        centre = 300 * np.array(divmod(n, side))
        angles = (np.arange(corners) + dice.uniform(0, 0.7, corners)) * 2 * np.pi / corners
        ring = centre + (dice.uniform(45, 120, corners) * [np.cos(angles), np.sin(angles)]).T
        hole = centre + np.array([(-14, -14), (14, -14), (14, 14), (-14, 14)])
        holes = [hole.tolist()] if dice.random() < 1 / 3 else []
        needs = ("audio", "video")[n % 2] if zone_count > 3 else "audio"
        zones.append({"id": f"z{n}", "needs": needs, "polygon": ring.tolist(), "holes": holes, "priority": 1 + n % 3})
    area = sum(shapely.Polygon(zone["polygon"], zone["holes"]).area for zone in zones)
    radii = (
        dice.uniform(1, 2.5, sensor_count) if kinds is None else dice.choice(np.linspace(1, 2.5, kinds), sensor_count)
    )
    radii *= math.sqrt(load * area / np.sum(np.pi * radii**2))
    skills = ("audio", "video", "A/V") if zone_count > 3 else ("audio",) * 3
    sensors = [{"id": f"s{n}", "capabilities": skills[n % 3], "radius": r} for n, r in enumerate(radii.tolist())]
    return scenario(zones, sensors, 600 * side + 600)


def polygons(targets: Targets) -> None:
    margins, ratios = [], []
    for seed, load in enumerate((0.6, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.0, 1.25, 1.5, 2.0, 0.8)):
        zone_count = 1 + seed % 3
        case = random_case(seed, zone_count, (8 + seed % 5) * zone_count, load, 3)
        result, seconds = timed(lambda: plan(case))  # noqa: B023
        ours = coverage(case, result)
        rivals = measured(case, greedy(case)), measured(case, maximal_covering(case, 10 * seconds))
        note(f"load {load}: {ours:.2%} in {seconds:.1f} s; greedy {rivals[0]:.2%}, programme {rivals[1]:.2%}")
        margins.append(ours - max(rivals))
        if 1 <= load <= 1.5:
            ratios.append((1 - ours) / (1 - max(rivals)))
    targets.at_least("Least lead over the better rival", min(margins), 0)
    targets.at_most("Blind ground at loads 1 to 1.5, as a share of the better rival's", float(np.mean(ratios)), 0.8)


def large(zone_count: int) -> tuple[float, float, float | None]:
    plan(random_case(0, 1, 2, 1, None))
    case = random_case(1, zone_count, 10 * zone_count, 1.2, None)
    result, seconds = timed(lambda: plan(case, time_limit=300))
    return seconds, coverage(case, result), result.bound


def scale(targets: Targets) -> None:
    runs = [in_own_process(large, zones) for zones in (100, 1000)]
    for (seconds, share, bound), megabytes in runs:
        note(f"{share:.2%} (bound {bound:.2%}) in {seconds:.1f} s and {megabytes:.0f} MB, checks included")
    targets.at_most("1,000 sensors in 100 zones, seconds", runs[0][0][0], 10)
    targets.at_most("1,000 sensors in 100 zones, MB", runs[0][1], 500)
    targets.at_most("Ten times that, as a multiple of the time", runs[1][0][0] / runs[0][0][0], 12)


def main() -> None:
    plan(random_case(0, 1, 2, 1, None))
    Targets().run(base, coverings, polygons, scale)


if __name__ == "__main__":
    main()
