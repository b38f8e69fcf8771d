"""The distributed protocol of Pizzocaro's thesis (2011). Each node knows only what its messages tell it.

A device bids for a bundle, each sensor promises itself to its best bid, and the bundle is committed if all agree.
Promises and service are leases, which is our own answer to lost messages: what is not renewed comes free by itself.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from solver.tasks.bundles import NOTHING, Wish

LEASE_ROUNDS = 3


class Rules(NamedTuple):
    """``patience`` is how many steps a device waits for answers, and how often it renews a commit."""

    preempts: bool = True
    only_once: bool = False
    rebids: bool = True
    patience: int = 8


class Bid(NamedTuple):
    """``worth`` is each sensor's average contribution."""

    worth: float
    task: int
    attempt: int
    ends: int


class Message(NamedTuple):
    """The first three kinds go to the sensor, and the others come from it."""

    kind: Literal["bid", "commit", "release", "yes", "no"]
    sensor: int
    bid: Bid


class SensorNode:
    def __init__(self, number: int, rules: Rules) -> None:
        self._number, self._rules = number, rules
        self._promise: tuple[Bid, int] | None = None
        self._service: tuple[Bid, int] | None = None
        self._was_preempted = False

    def promised(self, now: int) -> Bid | None:
        return self._promise[0] if self._promise and now < self._promise[1] else None

    def serving(self, now: int) -> Bid | None:
        return self._service[0] if self._service and now < self._service[1] else None

    def hear(self, message: Message, now: int) -> Iterator[Message]:
        kind, _, bid = message
        promised, serving = self.promised(now), self.serving(now)
        if kind == "release":
            self._promise = None if promised == bid else self._promise
            self._service = None if serving == bid else self._service
        elif kind == "bid" and self._outbids(bid, promised) and self._may_replace(bid, serving):
            if promised:
                yield Message("no", self._number, promised)
            self._promise = bid, min(bid.ends, now + self._rules.patience + 1)
            yield Message("yes", self._number, bid)
        elif kind == "commit" and bid in (promised, serving):
            if serving != bid:
                self._promise = None
                self._was_preempted = serving is not None and serving.task != bid.task
                if serving:
                    yield Message("no", self._number, serving)
            self._service = bid, min(bid.ends, now + LEASE_ROUNDS * self._rules.patience)
        else:
            yield Message("no", self._number, bid)

    def _outbids(self, bid: Bid, other: Bid | None) -> bool:
        return other is None or (bid.attempt > other.attempt if bid.task == other.task else bid.worth > other.worth)

    def _may_replace(self, bid: Bid, serving: Bid | None) -> bool:
        allowed = self._rules.preempts and not (self._rules.only_once and self._was_preempted)
        return serving is None or (self._outbids(bid, serving) and (allowed or bid.task == serving.task))


class DeviceNode:
    """The part of an owner's device that sees to one task. It knows where the sensors stand, but not what they do."""

    def __init__(self, task: int, wish: Wish, deadline: int, ends: int, rules: Rules) -> None:
        self._task = task
        self._wish = wish
        self._deadline = deadline
        self._ends = ends
        self._rules = rules
        self.bid: Bid | None = None
        self.bundle = NOTHING
        self._attempts = self._due = 0
        self._silent: set[int] = set()
        self._refusers: set[int] = set()

    def tick(self, now: int) -> Iterator[Message]:
        if self.bid and now >= self._due:
            if self._silent:
                self._refusers |= self._silent
                yield from self._dissolve()
            else:
                yield from self._to_all("commit", now)
        if not self.bid and now <= self._deadline and (self._rules.rebids or not self._attempts):
            self.bundle = self._wish.best(lambda sensor: sensor not in self._refusers)
            if not self.bundle.sensors:  # Every way was refused, but the sensors may have come free since.
                self.bundle, self._refusers = self._wish.ideal, set()
            self._attempts += 1
            worth = self._wish.priority * self.bundle.utility / len(self.bundle.sensors)
            self.bid = Bid(worth, self._task, self._attempts, self._ends)
            self._silent = set(self.bundle.sensors)
            yield from self._to_all("bid", now)

    def hear(self, message: Message, now: int) -> Iterator[Message]:
        if message.bid != self.bid:
            return
        if message.kind == "no":
            self._refusers.add(message.sensor)
            yield from self._dissolve()
        elif message.sensor in self._silent:
            self._silent.remove(message.sensor)
            if not self._silent:
                yield from self._to_all("commit", now)

    def _to_all(self, kind: Literal["bid", "commit", "release"], now: int) -> list[Message]:
        self._due = now + self._rules.patience
        return [Message(kind, sensor, self.bid) for sensor in self.bundle.sensors if self.bid]

    def _dissolve(self) -> list[Message]:
        messages = self._to_all("release", 0)
        self.bid, self.bundle = None, NOTHING
        return messages
