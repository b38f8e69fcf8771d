"""Every question to the database. It sees only what is committed, and never waits for the writer."""

import json
import sqlite3

from bridge.protocol import Message
from bridge.server.ledger import COLUMNS

_KEYS = ("id", "game", "run", *COLUMNS)
_EVENTS = (
    f"SELECT e.id, r.game, r.run, {', '.join('e.' + column for column in COLUMNS)} "
    "FROM events e JOIN runs r ON r.id = e.run_id WHERE e.exercise = ? AND e.id > ? ORDER BY e.id LIMIT ?"
)


class Archive:
    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database

    def events(self, exercise: str, after: int, most: int) -> list[Message]:
        return [dict(zip(_KEYS, row, strict=True)) for row in self.database.execute(_EVENTS, (exercise, after, most))]

    def last_event(self, exercise: str) -> int:
        return self._number("SELECT max(id) FROM events WHERE exercise = ?", exercise) or 0

    def newest_revision(self, exercise: str, *, now: bool = False) -> int | None:
        return self._number("SELECT max(revision) FROM revisions WHERE exercise = ? AND now >= ?", exercise, now)

    def revision_made_by(self, exercise: str, once: str | None) -> int | None:
        return self._number("SELECT max(revision) FROM revisions WHERE exercise = ? AND once = ?", exercise, once)

    def revision(self, exercise: str, revision: int) -> Message:
        now, created, deployment = self.database.execute(
            "SELECT now, created, deployment FROM revisions WHERE exercise = ? AND revision = ?", (exercise, revision)
        ).fetchone()
        return {"revision": revision, "now": bool(now), "created": created, "deployment": json.loads(deployment)}

    def knows_run(self, exercise: str, game: str, run: str) -> bool:
        query = "SELECT count(*) FROM runs WHERE exercise = ? AND game = ? AND run = ?"
        return bool(self._number(query, exercise, game, run))

    def games(self, exercise: str) -> list[Message]:
        rows = self.database.execute(
            "SELECT g.name, g.seen, g.state, r.missed FROM games g JOIN runs r ON r.id = g.run_id "
            "WHERE g.exercise = ? ORDER BY g.name",
            (exercise,),
        )
        return [
            {"name": name, "seen": seen, "missed": missed, **json.loads(state)} for name, seen, state, missed in rows
        ]

    def _number(self, query: str, *arguments: object) -> int | None:
        number: int | None = self.database.execute(query, arguments).fetchone()[0]
        return number
