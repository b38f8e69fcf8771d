"""The rules by which a game's events are accepted: no repeats, and exactly one exit for each enter."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from bridge.messages import Row

Stay = tuple[str | int, str]


@dataclass
class Ledger:
    """One run of one game. ``t`` is the latest time that it reported; ``open`` holds enters with no exit."""

    acked: int = 0
    t: float = -1e12
    missed: int = 0
    open: dict[Stay, Row] = field(default_factory=dict)

    def accept(self, events: Iterable[Row]) -> list[Row]:
        """Returns the rows to store."""
        rows: list[Row] = []
        for row in events:
            seq, t, kind, _, player, _, _, sensor, _, _, _ = row
            if seq <= self.acked:
                continue
            if seq > self.acked + 1:  # A gap: some exits may have been among the missing.
                self.missed += seq - self.acked - 1
                rows += self.close_all()
            self.acked = seq
            if t > self.t:
                self.t = t
            enter = self.open.pop((player, sensor), None)
            if kind == "enter":
                if enter:
                    rows.append(self._lost(enter))
                self.open[player, sensor] = row
                rows.append(row)
            elif enter:
                rows.append(row)
        return rows

    def close_all(self) -> list[Row]:
        rows = [self._lost(enter) for enter in self.open.values()]
        self.open = {}
        return rows

    def _lost(self, enter: Row) -> Row:
        return (None, self.t, "exit", "lost", *enter[4:])
