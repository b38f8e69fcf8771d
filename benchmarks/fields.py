"""Deployments for the benchmarks of the games."""

import numpy as np

from solver import Deployment


def scattered(count: int, size: float = 2048) -> Deployment:
    """Sensors of radius 8 to 32 m, anywhere on the map."""
    dice = np.random.default_rng(0)
    places = dice.uniform(-size / 2, size / 2, (count, 2)).tolist()
    radii = dice.uniform(8, 32, count).tolist()
    sensors = [
        {"id": f"sensor-{n}", "x": x, "y": y, "radius": radii[n], "enabled": ("audio", "video", "A/V")[n % 3]}
        for n, (x, y) in enumerate(places)
    ]
    return Deployment.model_validate({"map": {"name": "PlainMap", "size": size}, "sensors": sensors})
