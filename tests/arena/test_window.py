import pygame
import pytest

from arena.game import Game
from arena.screen import look
from arena.screen.window import Window
from arena.world import World
from bridge import GameLink
from tests.processes import Cable, until
from tests.samples import areas, brief


@pytest.fixture
def scene(bridge, exercise):
    bridge.deploy(exercise, areas(**{"mic\u200d": (0, 0, 30)}))
    with Cable(bridge.port) as cable, GameLink("arena", cable.url, exercise=exercise) as link:
        game = Game(World(you="you"), link, lambda text: None)
        with Window(game) as window:
            until(lambda: window.frame(0) or game.world.deployment)
            yield window, game, cable


def press(window, key, frames=1):
    pygame.event.post(pygame.Event(pygame.KEYDOWN, key=key))
    for _ in range(frames):
        window.frame(0.1)
    pygame.event.post(pygame.Event(pygame.KEYUP, key=key))
    window.frame(0.1)


def colour_at(window, x, y):
    return window.screen.get_at(window.camera.to_screen((x, y)).astype(int).tolist())


@pytest.mark.parametrize("key", [pygame.K_w, pygame.K_UP])
def test_an_area_lights_up_as_you_walk_in_and_can_be_hidden(scene, key):
    window, _, _ = scene
    idle = colour_at(window, 15, 15)
    press(window, key, 40)
    assert colour_at(window, 15, 15).b > idle.b > pygame.Color(look.GROUND).b
    press(window, pygame.K_v)
    assert colour_at(window, 15, 15) == pygame.Color(look.GROUND)


def test_play_goes_on_while_the_bridge_is_away_and_catches_up(scene, bridge, exercise):
    window, game, cable = scene
    cable.cut()
    press(window, pygame.K_w, 40)
    assert game.link.unacknowledged == 1 and game.link.problem
    cable.mend()
    assert game.link.flush(30)
    assert brief(bridge.events(exercise), "name", "kind") == [("you", "enter")]


def test_zoom_pan_help_and_quit(scene):
    window, _, _ = scene
    fitted = window.camera.key()
    for turn in (100, -100):
        pygame.event.post(pygame.Event(pygame.MOUSEWHEEL, y=turn))
        pygame.event.post(pygame.Event(pygame.MOUSEMOTION, rel=(30, 9), buttons=(1, 0, 0)))
        window.frame(0.1)
        assert window.camera.key() != fitted
    press(window, pygame.K_f)
    assert window.camera.key() == fitted
    press(window, pygame.K_h)
    press(window, pygame.K_ESCAPE)
    assert window.is_open and not window.panel.show_help
    press(window, pygame.K_ESCAPE)
    assert not window.is_open
