"""Finds every zone a first sensor, or says exactly why that can't be done.

Any sensor fits any zone whose needs it meets, so this matching alone decides whether a plan exists. Zones
are taken by falling priority and never given up again, which serves the highest priorities (the servable
sets form a matroid). Alike zones and alike sensors are handled in bulk, so the size of the stock is no cost.
"""

from collections import Counter, defaultdict, deque
from typing import NamedTuple

from solver.errors import counted, some
from solver.planning.problem import Problem


class Shortage(NamedTuple):
    """Zones that compete for too few sensors, and those among them that go without."""

    unserved: list[int]
    reason: str


class Supply(NamedTuple):
    """For each served site, its first sensor: the number of a pinned sensor, or else of a kind."""

    pinned: dict[int, int]
    kinds: dict[int, int]
    shortages: list[Shortage]

    @property
    def served(self) -> list[int]:
        return sorted(self.pinned | self.kinds)


class _Matching:
    """Sources are the pinned sensors and then the kinds. A group is the sites with the same sources."""

    def __init__(self, problem: Problem) -> None:
        self.stock = [1] * len(problem.pinned) + [len(kind.ids) for kind in problem.kinds]
        self.spare = list(self.stock)
        self.users: list[Counter[int]] = [Counter() for _ in self.stock]
        self.dead: set[int] = set()
        local = defaultdict(list)
        for source, sensor in enumerate(problem.pinned):
            for site in sensor.sites:
                local[site].append(source)
        groups: dict[tuple[frozenset[str], tuple[int, ...]], int] = {}
        self.group = [
            groups.setdefault((site.needs, tuple(local[number])), len(groups))
            for number, site in enumerate(problem.sites)
        ]
        plainest = sorted(enumerate(problem.kinds, len(problem.pinned)), key=lambda k: len(k[1].capabilities))
        able = {
            needs: [source for source, kind in plainest if needs <= kind.capabilities]
            for needs in {site.needs for site in problem.sites}
        }
        self.sources = [[*pinned, *able[needs]] for needs, pinned in groups]

    def serve(self, start: int) -> bool:
        """Gives a group one more sensor, moving others along if need be."""
        if start in self.dead:
            return False
        gave_up: dict[int, int | None] = {start: None}
        taker: dict[int, int] = {}
        queue = deque([start])
        while queue:
            group = queue.popleft()
            for source in self.sources[group]:
                if source in taker:
                    continue
                taker[source] = group
                if self.spare[source]:
                    self._shift(source, taker, gave_up)
                    return True
                for user, held in self.users[source].items():
                    if held and user not in gave_up and user not in self.dead:
                        gave_up[user] = source
                        queue.append(user)
        self.dead.update(gave_up)
        return False

    def _shift(self, source: int, taker: dict[int, int], gave_up: dict[int, int | None]) -> None:
        self.spare[source] -= 1
        while True:
            group = taker[source]
            self.users[source][group] += 1
            released = gave_up[group]
            if released is None:
                return
            self.users[released][group] -= 1
            source = released

    def contests(self) -> list[tuple[set[int], set[int]]]:
        """The groups that can't all be served, and their sources, split where they share none."""
        wanted_by = defaultdict(list)
        for group in self.dead:
            for source in self.sources[group]:
                wanted_by[source].append(group)
        contests, left = [], set(self.dead)
        for start in sorted(self.dead):
            if start not in left:
                continue
            groups, sources, stack = {start}, set(), [start]
            while stack:
                for source in self.sources[stack.pop()]:
                    sources.add(source)
                    rivals = set(wanted_by.pop(source, ())) - groups
                    groups |= rivals
                    stack += rivals
            left -= groups
            contests.append((groups, sources))
        return contests


def find_supply(problem: Problem) -> Supply:
    matching = _Matching(problem)
    served, unserved = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for site in sorted(range(len(problem.sites)), key=lambda site: -problem.sites[site].priority):
        group = matching.group[site]
        (served if matching.serve(group) else unserved)[group].append(site)
    supply = Supply({}, {}, [])
    for groups, sources in matching.contests():
        left_out = sorted(site for group in groups for site in unserved[group])
        rivals = sorted(left_out + [site for group in groups for site in served[group]])
        supply.shortages.append(Shortage(left_out, _reason(problem, rivals, sorted(sources))))
    for source, users in enumerate(matching.users):
        for group in users.elements():
            if source < len(problem.pinned):
                supply.pinned[served[group].pop()] = source
            else:
                supply.kinds[served[group].pop()] = source - len(problem.pinned)
    return supply


def _reason(problem: Problem, rivals: list[int], sources: list[int]) -> str:
    zones = some(problem.sites[site].id for site in rivals)
    needs = " or ".join(dict.fromkeys("+".join(sorted(problem.sites[site].needs)) for site in rivals))
    stock = [(sensor.id,) for sensor in problem.pinned] + [kind.ids for kind in problem.kinds]
    sensors = [id for source in sources for id in stock[source]]
    advice = f"Add {counted(len(rivals) - len(sensors), 'sensor')} with {needs}."
    if not sensors:
        subject = f"Zone {zones} needs" if len(rivals) == 1 else f"Zones {zones} need"
        return f"{subject} {needs}, and no sensor that could stand there has that. {advice}"
    return f"{len(rivals):,} zones ({zones}) compete for {counted(len(sensors), 'sensor')} ({some(sensors)}). {advice}"
