"""The arena's world and its rules. It steps with no window, and the same seed gives the same run."""

import math
from collections.abc import Iterator

import numpy as np

from solver.detection.field import Field, Player
from solver.formats.deployment import Deployment
from solver.formats.tracks import Frame, Team, Track, frames
from solver.wander import Wanderers, ground_of_interest, walking_speed

STEP = 1 / 60
_RUN = 3.0


class World:
    """The field's rows are you (if ``you`` has a name), then the bots, then the tracks that are playing.

    Bots and tracks start when the first deployment arrives. ``tag`` begins every player's identity.
    """

    def __init__(
        self,
        *,
        you: str | None = None,
        team: Team = 1,
        bots: int = 0,
        tracks: list[Track] | None = None,
        smooth: bool = True,
        seed: int = 0,
        tag: str = "p",
    ) -> None:
        self.field = Field(tracks[0].samples[0].t if tracks else 0.0)
        self.deployment: Deployment | None = None
        self.heading = (0.0, 0.0)
        self.running = False
        self.finished = False
        self._tag, self._seed, self._bot_count = tag, seed, bots
        self._joined = self._steps = 0
        self._speed, self._half = 10.0, 256.0
        self._bots: Wanderers | None = None
        self._tracks = tracks or []
        self._frames: Iterator[Frame] | None = frames(tracks, STEP if smooth or bots else None) if tracks else None
        self._playing: list[int] = []
        self.you = self._player(you, team) if you else None
        if self.you:
            self.field.join([self.you], np.zeros((1, 2)))

    def deploy(self, deployment: Deployment, revision: int) -> None:
        first, self.deployment = self.deployment is None, deployment
        self._speed, self._half = 1.5 * walking_speed(deployment), deployment.map.size / 2
        if self.you and (first or np.abs(self.field.positions[0]).max() > self._half):
            low, high = ground_of_interest(deployment)
            self.field.respawn(0, (low[0] + high[0]) / 2, low[1])
        self.field.deploy(deployment, revision)
        if self._bots:
            self._bots.head_for(deployment)
        elif self._bot_count:
            self._bots = Wanderers(deployment, self._bot_count, self._seed)
            bots = [self._player(f"bot-{n + 1}", 2, bot=True) for n in range(self._bot_count)]
            self.field.join(bots, self._bots.positions)

    def can_step(self) -> bool:
        return not self.finished and (self._frames is None or self.deployment is not None)

    def step(self) -> None:
        """Moves on by one fixed step, or to the next row of the tracks if that comes sooner."""
        if self._frames is None:
            self._steps += 1
            self._advance(Frame(self._steps * STEP, {}, [], []))
        elif self.can_step():
            frame = next(self._frames, None)
            if frame is None:
                self.finished = True
            else:
                self._advance(frame)

    def end(self) -> None:
        self.field.leave(range(len(self.field.players)))
        self.finished = True

    def _advance(self, frame: Frame) -> None:
        field, seconds = self.field, frame.t - self.field.t
        first_track = len(field.players) - len(self._playing)
        positions = field.positions.copy()
        if self.you and any(self.heading):
            stride = self._speed * (_RUN if self.running else 1) * seconds / math.hypot(*self.heading)
            positions[0] = np.clip(positions[0] + np.multiply(self.heading, stride), -self._half, self._half)
        if self._bots and seconds:
            positions[first_track - self._bot_count : first_track] = self._bots.step(seconds)
        for row, track in enumerate(self._playing, first_track):
            _, x, y, field.players[row].team = frame.present[track]
            positions[row] = x, y
        field.move(frame.t, positions)
        if frame.joining:
            samples = [frame.present[track] for track in frame.joining]
            players = [self._player(self._tracks[track].name, frame.present[track].team) for track in frame.joining]
            field.join(players, np.array([(sample.x, sample.y) for sample in samples]))
            self._playing += frame.joining
        if frame.leaving:
            leaving = set(frame.leaving)
            field.leave([row for row, track in enumerate(self._playing, first_track) if track in leaving])
            self._playing = [track for track in self._playing if track not in leaving]

    def _player(self, name: str, team: Team, *, bot: bool = False) -> Player:
        self._joined += 1
        return Player(f"{self._tag}-{self._joined}", name, team, bot)
