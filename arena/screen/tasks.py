"""Tasks and their links to sensors, in a game and in a simulation."""

import threading
import time
from collections.abc import Sequence

import numpy as np
import pygame

from arena.screen import look
from arena.screen.camera import Camera
from arena.screen.look import lettering
from solver.tasks.simulation import Simulation

_STEPS_A_SECOND = 4.0
_SENSOR_COLOURS = {"audio": "#56b4e9", "video": "#e69f00"}


def draw_task(
    screen: pygame.Surface, at: Sequence[float], sensors: Sequence[Sequence[float]], served: bool, name: str
) -> None:
    """A square, which is filled while the task is served. Places are in pixels."""
    x, y = np.clip(at, -1e4, 1e5).tolist()
    colour = look.GOOD if served else look.WARNING
    for sensor in sensors:
        pygame.draw.line(screen, colour, (x, y), np.clip(sensor, -1e4, 1e5).tolist(), 2)
    pygame.draw.rect(screen, colour, (x - 6, y - 6, 12, 12), 0 if served else 2)
    if name:
        screen.blit(lettering(name, 12, colour, width=160), (x + 10, y - 7))


def watch(run: Simulation, screen: pygame.Surface, stop: threading.Event, seconds: float | None) -> None:
    clock = pygame.time.Clock()
    began = time.monotonic()
    due = 0.0
    speed = _STEPS_A_SECOND
    paused = False
    while not stop.is_set() and (seconds is None or time.monotonic() - began < seconds):
        for event in pygame.event.get():
            key = event.key if event.type == pygame.KEYDOWN else None
            if event.type == pygame.QUIT or key == pygame.K_ESCAPE:
                return
            paused ^= key == pygame.K_SPACE
            faster = (key in (pygame.K_PLUS, pygame.K_EQUALS, pygame.K_KP_PLUS)) - (
                key in (pygame.K_MINUS, pygame.K_KP_MINUS)
            )
            speed = min(256.0, max(0.5, speed * 2.0**faster))
        due += min(0.1, clock.tick(30) / 1000) * speed * (not paused)
        while run.now < due:
            run.step()
        draw_run(screen, run, speed)
        pygame.display.flip()


def draw_run(screen: pygame.Surface, run: Simulation, speed: float) -> None:
    camera = Camera((max(screen.get_width() - 300, 1), max(screen.get_height(), 1)))
    camera.fit(run.low, run.high)
    (west, south), (east, north) = camera.to_screen([run.low, run.high]).tolist()
    screen.fill(look.VOID)
    screen.fill(look.GROUND, (west, north, east - west, south - north))
    sensors = camera.to_screen(run.sensors.places).tolist()
    users = camera.to_screen(run.users).tolist()
    for place, capabilities in zip(sensors, run.sensors.capabilities, strict=True):
        pygame.draw.aacircle(screen, _SENSOR_COLOURS.get("+".join(capabilities), "#cc79a7"), place, 3)
    for number, task in run.tasks.items():
        at = camera.to_screen((task.x, task.y)).tolist()
        bundle = run.served.get(number)
        pygame.draw.aaline(screen, look.DIM, at, users[task.owner])
        draw_task(screen, at, [sensors[sensor] for sensor in bundle.sensors] if bundle else [], bool(bundle), "")
    for x, y in users:
        pygame.draw.polygon(screen, look.TEXT, [(x, y - 5), (x + 4, y + 4), (x - 4, y + 4)])
    screen.fill(look.PANEL, (camera.size[0], 0, 300, camera.size[1]))
    earned, offered, waiting, priority, messages = np.array(run.history[-200:], float).reshape(-1, 5).sum(axis=0)
    lines = [
        (f"Step {run.now:,}, at {speed:g} a second", look.TEXT),
        (f"{len(run.served)} of {len(run.tasks)} tasks served", look.TEXT),
        ("", look.DIM),
        ("Over the last 200 steps:", look.DIM),
        (f"{earned / (offered or 1):.0%} of the profit earned", look.TEXT),
        (f"{waiting / (priority or 1):.0%} of the priority waiting", look.TEXT),
        (f"{messages / min(200, run.now or 1):.0f} messages a step", look.TEXT),
        ("", look.DIM),
        *((f"\N{BLACK CIRCLE} {name} sensor", colour) for name, colour in _SENSOR_COLOURS.items()),
        ("\N{BLACK CIRCLE} other sensor", "#cc79a7"),
        ("\N{BLACK UP-POINTING TRIANGLE} user, joined to their tasks", look.TEXT),
        ("\N{BLACK SQUARE} served task, and its sensors", look.GOOD),
        ("\N{WHITE SQUARE} task that is not served", look.WARNING),
        ("", look.DIM),
        ("Space pause    + - speed    Esc quit", look.DIM),
    ]
    screen.blit(lettering(f"Variant: {run.variant}", 19, bold=True), (camera.size[0] + 18, 16))
    for row, (text, colour) in enumerate(lines):
        if text:
            screen.blit(lettering(text, 13, colour), (camera.size[0] + 18, 56 + 22 * row))
