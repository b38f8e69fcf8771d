"""Random lives of a server, beside a model that says when areas should exist and who should be in them."""

import math

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from tests.mod.rig import END_GAME, Rig
from tests.processes import Cable
from tests.samples import areas, open_stays

SLOTS = st.integers(0, 3)
PLACES = st.sampled_from([(0, 0), (12, 0), (30, 0), (-90, 0), (90, 5)])
DISCS = {"a": (0, 0, 15), "b": (25, 0, 15)}


def test_areas_exist_exactly_when_they_should_and_every_enter_has_one_exit(python, bridge):
    class Server(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.cable = Cable(bridge.port)
            self.rig = Rig(python, bridge, bridge=self.cable.url)
            self.rig.enter_context(self.cable)
            self.bots, self.places, self.revisions = {}, {}, {}
            self.map, self.live = "plainmap", True
            self.known = self.active = None

        def fits(self, revision):
            return revision is not None and self.revisions[revision][0] == self.map

        def settle(self):
            if all(self.bots.values()):
                self.active = None
            elif not self.fits(self.active) or (self.fits(self.known) and self.revisions[self.known][1]):
                self.active = self.known if self.fits(self.known) else None

        def hear(self):
            self.rig.arrive()
            missed = [number for number in self.revisions if number > (self.known or math.inf)]
            for number in [*[n for n in missed if self.revisions[n][1]][-1:], self.rig.revision]:
                self.known = number
                self.settle()

        @rule(slot=SLOTS, bot=st.booleans(), place=PLACES)
        def join_or_leave(self, slot, bot, place):
            if slot in self.bots:
                self.rig.step(("disconnect", slot))
                del self.bots[slot]
                self.places.pop(slot, None)
            else:
                self.rig.step(("connect", slot, f"p{slot}", 1, bot))
                self.bots[slot] = bot
                self.go(slot, place)
            self.settle()

        @rule(slot=SLOTS, place=PLACES)
        def go(self, slot, place):
            if slot in self.bots and self.live:
                self.rig.step(("move" if slot in self.places else "spawn", slot, *place))
                self.places[slot] = place

        @rule(slot=SLOTS)
        def die(self, slot):
            if self.places.pop(slot, None):
                self.rig.step(("die", slot))

        @rule(change=st.sampled_from(["end", "restart", "plainmap", "other"]))
        def change_round(self, change):
            self.places, self.live = {}, change != "end"
            if change in ("end", "restart"):
                self.rig.step(("status", END_GAME) if change == "end" else ("start_round",))
            else:
                self.rig.step(("load_map", change, 2048))
                self.map = change
            self.settle()

        @rule(now=st.booleans(), map_name=st.sampled_from(["plainmap", "plainmap", "other"]))
        def deploy(self, now, map_name):
            self.rig.deploy(areas(map_name=map_name, **DISCS), now, wait=False)
            self.revisions[self.rig.revision] = map_name, now
            if not self.cable.is_cut:
                self.hear()

        @precondition(lambda self: self.revisions)
        @rule()
        def cut_or_mend(self):
            if self.cable.is_cut:
                self.cable.mend()
                self.hear()
            else:
                self.cable.cut()
                self.rig.wait(lambda state: state["problem"])

        @invariant()
        def the_right_areas_exist(self):
            assert self.rig.step()["active"] == self.active

        def teardown(self):
            with self.rig:
                if self.cable.is_cut:
                    self.cut_or_mend()
                events = self.rig.events()
                names = {event["player"]: event["name"] for event in events}
                assert {(names[player], sensor) for _, player, sensor in open_stays(events)} == {
                    (f"p{slot}", sensor)
                    for slot, place in self.places.items()
                    for sensor, (x, y, radius) in DISCS.items()
                    if self.active and math.dist(place, (x, y)) <= radius
                }
                self.rig.step(("empty",))
                events = self.rig.events()
                assert not open_stays(events)
                assert [event["seq"] for event in events] == list(range(1, self.rig.step()["reported"] + 1))

    run_state_machine_as_test(
        Server, settings=settings(max_examples=settings().max_examples // 4, stateful_step_count=40)
    )
