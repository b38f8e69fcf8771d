"""Whole frames of the arena at 1280 x 720, with 1,000 sensors, 500 players and a real bridge.

It uses the display if there is one (xvfb-run gives one), and otherwise draws in memory.
"""

import tempfile
from pathlib import Path

import numpy as np
import pygame

from arena.game import Game
from arena.screen.window import Window
from arena.world import STEP, World
from benchmarks.fields import scattered
from benchmarks.scoring import Targets, note, timed
from bridge import GameLink
from tests.processes import Bridge

FRAMES = 600


def main() -> None:
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder, Bridge(Path(folder) / "data") as bridge:
        bridge.deploy("default", scattered(1000).to_dict())
        with (
            GameLink("arena", bridge.url) as link,
            Window(game := Game(World(you="you", bots=499), link, note)) as window,
        ):
            while game.world.deployment is None:
                game.exchange(1)
            window.frame(STEP)
            note(f"SDL's driver is {pygame.display.get_driver()}")
            for name, pan, zoom in (("still", 0, 1.0), ("panning", 1, 1.0), ("zooming in 20-fold", 0, 1.005)):
                seconds = []
                for frame in range(FRAMES):
                    window.camera.pan((pan * (-1) ** (frame // 50), 0))
                    if zoom != 1:
                        window.camera.zoom(zoom, (490, 360))
                    seconds.append(timed(lambda: window.frame(STEP))[1])
                note(f"{name}: {1 / np.mean(seconds):.0f} frames a second if not held to 60")
                targets.at_most(
                    f"{name}: 99th-percentile frame, as a share of 1/60 s", np.quantile(seconds, 0.99) * 60, 1
                )
    targets.finish()


if __name__ == "__main__":
    main()
