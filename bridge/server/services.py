"""What all connections to one bridge share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from bridge.server.gate import Gate
from bridge.server.jobs.runner import Runner
from bridge.server.room import Room
from bridge.server.storage.archive import Archive
from bridge.server.storage.recorder import Recorder


@dataclass
class Services:
    folder: Path
    gate: Gate
    recorder: Recorder
    archive: Archive
    runner: Runner = field(default_factory=Runner)
    rooms: dict[str, Room] = field(default_factory=dict)

    @contextmanager
    def room(self, exercise: str) -> Iterator[Room]:
        """A room lasts for as long as somebody is using it."""
        room = self.rooms.setdefault(exercise, Room(exercise, self.archive))
        room.visitors += 1
        try:
            yield room
        finally:
            room.visitors -= 1
            if not room.visitors:
                del self.rooms[exercise]
