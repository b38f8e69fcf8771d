import secrets

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.formats.tracks import Sample, Track
from tests.end_to_end.games import ArenaGame, ModGame, in_the_arena, in_the_mod
from tests.mod.rig import Rig
from tests.samples import areas, brief, deployment, open_stays

MIC = areas(mic=(0, 0, 10))


@pytest.fixture(params=["arena", "mod"])
def game(request, bridge, python):
    if request.param == "arena":
        yield ArenaGame()
    else:
        with Rig(python, bridge) as rig:
            yield ModGame(rig)


def story(game):
    return brief(game.events(), "t", "kind", "reason", "x")


def test_a_jet_crosses_a_small_area_within_one_tick(game):
    game.deploy(areas(mic=(0, 0, 2)))
    game.join("jet", -500, 0)
    game.move(jet=(500, 0))
    assert story(game) == [(0.498, "enter", "moved", -2), (0.5025, "exit", "moved", 2.5)]


def test_jitter_on_the_rim_does_not_flap(game):
    game.deploy(MIC)
    game.join("ann", 10.1, 0)
    for x in (10, 10.4, 9.9, 10.5, 10.3, 10.7, 10.01, 10.6):
        game.move(ann=(x, 0))
    assert story(game) == [(1, "enter", "moved", 10), (5.5, "exit", "moved", 10.5)]


def test_death_inside_exits_and_the_respawn_crosses_nothing(game):
    game.deploy(areas(mic=(0, 0, 10), between=(50, 0, 10), far=(100, 0, 10)))
    game.join("ann", 3, 0)
    game.move()
    game.respawn("ann", 100, 0)
    assert story(game) == [(0, "enter", "spawned", 3), (1, "exit", "died", 3), (1, "enter", "spawned", 100)]


def test_leaving_exits_and_a_reused_slot_is_another_player(game):
    game.deploy(MIC)
    for _ in range(2):
        game.join("ann", 3, 0)
        game.move()
        game.leave("ann")
    assert brief(game.events(), "t", "reason") == [(0, "spawned"), (1, "left"), (1, "spawned"), (2, "left")]
    first, same, second, _ = (event["player"] for event in game.events())
    assert first == same != second and first not in ("ann", 0, "0")


def test_redeploying_onto_and_from_under_a_player(game):
    game.deploy(areas(mic=(90, 0, 10)))
    game.join("ann", 3, 0)
    for next_one in (MIC, MIC, areas(mic=(90, 0, 10))):
        game.move()
        game.deploy(next_one)
    assert brief(game.events(), "t", "reason", "revision") == [
        (1, "deployed", 2),
        (2, "redeployed", 2),
        (2, "deployed", 3),
        (3, "redeployed", 3),
    ]


@pytest.mark.parametrize("stops", [[20], [10, 20]], ids=["in one step", "with a sample on the point"])
def test_where_areas_touch_the_exit_goes_first(game, stops):
    game.deploy(areas(margin=0, west=(0, 0, 10), east=(20, 0, 10)))
    game.join("ann", 0, 0)
    for x in stops:
        game.move(ann=(x, 0))
    _, exit, enter = game.events()
    assert brief([exit, enter], "kind", "sensor", "x") == [("exit", "west", 10), ("enter", "east", 10)]
    assert exit["t"] == enter["t"]


def test_a_stay_of_no_length_still_enters_before_it_exits(game):
    game.deploy(areas(margin=0, mic=(0, 0, 10)))
    game.join("ann", -20, 10)
    game.move(ann=(20, 10))
    assert story(game) == [(0.5, "enter", "moved", 0), (0.5, "exit", "moved", 0)]


# Small whole numbers give ties, touches and samples right on a rim.
LENGTHS = st.integers(-6, 6).map(lambda n: 5.0 * n) | st.floats(-300, 300)
RADII = st.sampled_from([5.0, 10.0]) | st.floats(0.1, 200)
ROWS = st.dictionaries(
    st.integers(0, 6).map(float) | st.floats(-5, 20), st.tuples(LENGTHS, LENGTHS), min_size=1, max_size=6
)


@settings(max_examples=settings().max_examples // 2)
@given(
    discs=st.lists(st.tuples(LENGTHS, LENGTHS, RADII), min_size=3, max_size=12),
    margin=st.sampled_from([0, 0.5, 5]),
    players=st.dictionaries(st.sampled_from(["ann", "Jörg", "007", "Иван"]), ROWS, min_size=1),
)
def test_mod_and_arena_give_the_same_events_for_the_same_tracks(bridge, python, discs, margin, players):
    plan = deployment(margin=margin, **{f"s{n}": disc for n, disc in enumerate(discs)})
    tracks = [Track(name, tuple(Sample(t, *rows[t], 2) for t in sorted(rows))) for name, rows in players.items()]
    tracks.sort(key=lambda track: track.samples[0].t)
    arena, mod = in_the_arena(plan, tracks), in_the_mod(plan, tracks, bridge, secrets.token_hex(6), python)
    keys = "t", "kind", "reason", "name", "team", "sensor", "revision", "x", "y"
    assert brief(arena, *keys) == brief(mod, *keys)
    assert not open_stays(arena)
