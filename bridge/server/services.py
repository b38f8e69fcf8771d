"""What all connections to one bridge share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from bridge.server.archive import Archive
from bridge.server.gate import Gate
from bridge.server.recorder import Recorder
from bridge.server.room import Room
from bridge.server.solving import Solving


@dataclass
class Services:
    gate: Gate
    recorder: Recorder
    archive: Archive
    solving: Solving = field(default_factory=Solving)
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
