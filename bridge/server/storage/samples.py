"""Positions. A track is one life of a player, under one name and team; each message is stored as one row."""

import sqlite3
from dataclasses import dataclass, field

import numpy as np

from bridge.messages import Frame, Roster

SAMPLE = np.dtype([("track", "<i4"), ("t", "<f8"), ("x", "<f4"), ("y", "<f4")])


@dataclass
class SampleBook:
    """One run's. After a gap in the frames nobody's way is known, so each gap begins new tracks."""

    run_id: int
    stored: int
    gaps: int
    _roster: Roster | None = None
    _tracks: list[int] = field(default_factory=list)

    def add(self, database: sqlite3.Connection, exercise: str, frames: list[tuple[Frame, Roster]]) -> None:
        tracks: list[int] = []
        times: list[float] = []
        places: list[float] = []
        for frame, roster in frames:
            if frame["seq"] <= self.stored:
                continue
            if frame["seq"] > self.stored + 1:
                self.gaps, self._roster = self.gaps + 1, None
            self.stored = frame["seq"]
            if roster is not self._roster:
                self._roster, self._tracks = roster, [self._track(database, *entry) for entry in roster]
            tracks += self._tracks
            times += [frame["t"]] * len(roster)
            places += frame["xy"]
        database.execute("UPDATE runs SET frames = ?, gaps = ? WHERE id = ?", (self.stored, self.gaps, self.run_id))
        if tracks:
            samples = np.empty(len(tracks), SAMPLE)
            samples["track"], samples["t"], samples["x"], samples["y"] = tracks, times, places[::2], places[1::2]
            row = exercise, self.run_id, frames[-1][0].get("revision"), samples.tobytes()
            database.execute("INSERT INTO samples (exercise, run_id, revision, data) VALUES (?, ?, ?, ?)", row)

    def _track(
        self, database: sqlite3.Connection, player: str | int, name: str, team: str | int | None, life: int
    ) -> int:
        key = self.run_id, player, life, self.gaps, name, team
        query = (
            "SELECT id FROM tracks WHERE run_id = ? AND player = ? AND life = ? AND gaps = ? AND name = ? AND team IS ?"
        )
        found = database.execute(query, key).fetchone()
        return int(
            found[0]
            if found
            else database.execute("INSERT INTO tracks VALUES (NULL, ?, ?, ?, ?, ?, ?)", key).lastrowid or 0
        )
