"""Players crossing areas, and the events that follow. It knows nothing of the engine."""

import math

from game.sensorfield.areas import ROOM, is_within, rim_share

_NO_ROOM = (0.0, 0.0, -1.0)


class Player:
    """x is None while the player is nowhere: not spawned, dead, or between rounds."""

    def __init__(self, slot, number, identity, name, team, bot):
        self.slot = slot
        self.number = number
        self.identity = identity
        self.name = name
        self.team = team
        self.bot = bot
        self.x = self.y = self.t = None
        self.life = 0
        self.inside = {}
        self.clear = _NO_ROOM  # A circle round a recent place, with no rim in it: x, y and squared radius.


def _rounded(value, steps):
    return math.floor(value * steps + 0.5) / steps


class Field:
    def __init__(self):
        self.areas = None
        self._held = []

    def swap(self, areas, players, t):
        for player in players:
            self._exit_all(player, t, "redeployed")
        self.areas = areas
        for player in players:
            if player.x is not None:
                self._appear(player, t, "deployed")

    def vanish(self, player, t, reason):
        self._exit_all(player, t, reason)
        player.x = None
        player.life += 1

    def move(self, player, t, x, y):
        """A straight line from the last sample, or a jump if the player was nowhere.

        Within player.clear nothing can happen, so there a caller may simply set x, y and t.
        """
        if self.areas is None:
            player.x, player.y = x, y
        elif player.x is None:
            player.x, player.y = x, y
            self._appear(player, t, "spawned")
        else:
            self._cross(player, t, x, y)
        player.t = t

    def _cross(self, player, t, x, y):
        x0, y0, t0, inside = player.x, player.y, player.t, player.inside
        dx, dy = x - x0, y - y0
        length = math.sqrt(dx * dx + dy * dy) + 1e-6
        if length < ROOM:
            room = ROOM
            nearby = self.areas.near(x, y)
        else:
            room = 0.0
            nearby = self.areas.within(min(x0, x), max(x0, x), min(y0, y), max(y0, y))
        hypot = math.hypot
        for area in nearby:
            gap = hypot(x - area[0], y - area[1]) - area[2]
            if (gap <= length or gap < room) and area[4] not in inside:
                if gap <= length:
                    share, passes = rim_share(area, x0, y0, dx, dy, area[2], -1.0)
                    if passes or is_within(area, x, y, area[2]):
                        inside[area[4]] = area
                        self._hold_on_the_way("enter", player, area, share, t - t0, dx, dy)
                if gap < room:
                    room = gap
        for area in list(inside.values()):
            gap = area[3] - hypot(x - area[0], y - area[1])
            if gap < room:
                room = gap
            if gap < 1e-6 and not is_within(area, x, y, area[3]):
                del inside[area[4]]
                share = rim_share(area, x0, y0, dx, dy, area[3], 1.0)[0]
                self._hold_on_the_way("exit", player, area, share, t - t0, dx, dy)
        player.x, player.y, player.clear = x, y, (x, y, max(room - 1e-6, 0.0) ** 2)

    def is_holding(self):
        return bool(self._held)

    def take_events(self, now):
        """Pairs of a player and an event, from before now and in order. Everybody must be sampled up to now.

        At a tie the order is: exits of older stays, stays of no length, and then the enters that last. So the
        events of this very instant wait, as an exit at the start of the next step would go before them.
        """
        now = _rounded(now, 1e6)
        ready, later, entered = [], [], {}
        for held in self._held:
            player, event = held
            if event["t"] >= now:
                later.append(held)
                continue
            stay = (event["t"], player.number, event["sensor"])
            entry = [event["t"], 0, player.number, event["sensor"], len(ready), held]
            if event["kind"] == "enter":
                entry[1], entered[stay] = 2, entry
            elif stay in entered:
                entry[1] = entered.pop(stay)[1] = 1
            ready.append(entry)
        self._held = later
        ready.sort()
        return [entry[5] for entry in ready]

    def _appear(self, player, t, reason):
        x, y = player.x, player.y
        if self.areas is not None:
            for area in self.areas.near(x, y):
                if is_within(area, x, y, area[2]):
                    player.inside[area[4]] = area
                    self._hold("enter", reason, player, area, t, x, y)

    def _exit_all(self, player, t, reason):
        for area in player.inside.values():
            self._hold("exit", reason, player, area, t, player.x, player.y)
        player.inside, player.clear = {}, _NO_ROOM

    def _hold_on_the_way(self, kind, player, area, share, dt, dx, dy):
        self._hold(kind, "moved", player, area, player.t + share * dt, player.x + share * dx, player.y + share * dy)

    def _hold(self, kind, reason, player, area, t, x, y):
        event = {
            "t": _rounded(t, 1e6),
            "kind": kind,
            "reason": reason,
            "player": player.identity,
            "name": player.name,
            "team": player.team,
            "sensor": area[4],
            "revision": self.areas.revision,
            "x": _rounded(x, 1e3),
            "y": _rounded(y, 1e3),
        }
        self._held.append((player, event))
