"""The rules by which a game's events are accepted: no repeats, and exactly one exit for each enter."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from bridge.messages import Row

Stay = tuple[str | int, str]


@dataclass
class Ledger:
    """One run of one game. ``t`` is the latest time that it reported; ``open`` holds enters with no exit.

    ``overruns`` are the stays that a stop has closed, while the game still has the player inside. As each comes to
    its real end it moves to ``overruns_ended``, with the time.
    """

    acked: int = 0
    t: float = -1e12
    missed: int = 0
    open: dict[Stay, Row] = field(default_factory=dict)
    overruns: set[Stay] = field(default_factory=set)
    overruns_ended: list[tuple[Stay, float]] = field(default_factory=list)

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
                self._end_overruns(list(self.overruns), self.t)
            self.acked = seq
            if t > self.t:
                self.t = t
            if self.overruns and (player, sensor) in self.overruns:
                self._end_overruns([(player, sensor)], t)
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

    def _end_overruns(self, stays: list[Stay], t: float) -> None:
        self.overruns.difference_update(stays)
        self.overruns_ended += [(stay, t) for stay in stays]

    def _lost(self, enter: Row) -> Row:
        return (None, self.t, "exit", "lost", *enter[4:])
