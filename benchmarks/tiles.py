"""The published cases, by the published method, and a refusal on a large scale."""

from pathlib import Path

from benchmarks.scoring import Targets, median_seconds, note, scenario
from solver import NoSolution, load_scenario, plan

PUBLISHED_SECONDS = 20.0


def main() -> None:
    targets = Targets()
    base = load_scenario(Path(__file__).parent.parent / "examples" / "base.toml")
    note(f"Base covers {plan(base, method='tiles').coverage:.1%}")
    seconds = median_seconds(lambda: plan(base, method="tiles"))
    note(f"Base, with its check, is {PUBLISHED_SECONDS / seconds:.0f} times as fast as published")
    targets.at_most("Base, seconds", seconds, 0.2)

    needs = ("audio", "video", "A/V")
    zones = [
        {"id": f"z{n}", "needs": needs[n % 3], "rect": [x := n % 60 * 64, y := n // 60 * 64, x + 64, y + 64]}
        for n in range(3000)
    ]
    # Each kind of zone could be served alone; video and A/V together are one sensor short.
    sensors = [
        {"id": f"{kind}{n}", "capabilities": kind, "radius": 8 + n % 25}
        for kind, count in zip(needs, (3000, 500, 1499), strict=True)
        for n in range(count)
    ]
    short = scenario(zones, sensors, 8192)

    def refuse() -> None:
        try:
            plan(short, method="tiles")
        except NoSolution:
            return
        raise AssertionError("it was not refused")

    targets.at_most("Refusing 3,000 zones and 4,999 sensors, seconds", median_seconds(refuse), 0.2)
    targets.finish()


if __name__ == "__main__":
    main()
