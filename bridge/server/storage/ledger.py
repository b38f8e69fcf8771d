"""The rules by which a game's events are accepted: no repeats, and exactly one exit for each enter."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from bridge.messages import Event

COLUMNS = ("seq", "t", "kind", "reason", "player", "name", "team", "sensor", "revision", "x", "y")
Row = tuple[Any, ...]
Stay = tuple[str | int, str]

_row = itemgetter(*COLUMNS)


@dataclass
class Ledger:
    """One run of one game. ``t`` is the latest time that it reported; ``open`` holds enters with no exit."""

    acked: int = 0
    t: float = -1e12
    missed: int = 0
    open: dict[Stay, Row] = field(default_factory=dict)

    def accept(self, events: Iterable[Event]) -> list[Row]:
        """Returns the rows to store."""
        rows: list[Row] = []
        for event in events:
            if event["seq"] <= self.acked:
                continue
            if event["seq"] > self.acked + 1:  # A gap: some exits may have been among the missing.
                self.missed += event["seq"] - self.acked - 1
                rows += self.close_all()
            self.acked = event["seq"]
            if event["t"] > self.t:
                self.t = event["t"]
            stay = event["player"], event["sensor"]
            enter = self.open.pop(stay, None)
            if event["kind"] == "enter":
                if enter:
                    rows.append(self._lost(enter))
                self.open[stay] = row = _row(event)
                rows.append(row)
            elif enter:
                rows.append(_row(event))
        return rows

    def close_all(self) -> list[Row]:
        rows = [self._lost(enter) for enter in self.open.values()]
        self.open = {}
        return rows

    def _lost(self, enter: Row) -> Row:
        return (None, self.t, "exit", "lost", *enter[4:])
