"""The bridge's side of a conversation with a commander or an observer: a feed, and requests."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable, Coroutine

from bridge.protocol import Message, Refusal
from bridge.server.messages import Deploy, Hello, Request, State, read
from bridge.server.peer import Peer, log
from bridge.server.room import Room
from bridge.server.services import Services
from solver.errors import InputError
from solver.formats.deployment import Deployment
from solver.formats.validation import validate

_MOST_REQUESTS = 32
Handler = Callable[[Message], Awaitable[Message]]


class CommanderTalk:
    def __init__(self, services: Services, room: Room, peer: Peer) -> None:
        self._services, self._room, self._peer = services, room, peer
        self._exercise, self._archive = room.exercise, services.archive
        self._tasks: set[asyncio.Task[None]] = set()
        self._handlers: dict[str, Handler] = {}  # A game that only probes may ask for nothing.
        if peer.role != "game":
            self._handlers |= {"status": self._status}
        if peer.role == "commander":
            self._handlers |= {"deploy": self._deploy}

    async def begin(self, hello: Hello) -> None:
        last = self._archive.last_event(self._exercise)
        self._room.admit(self._peer, 0, None)
        if hello.events and hello.role != "game":
            self._start(self._room.feed(self._peer, last if hello.after is None else min(hello.after, last)))

    async def hear(self, message: Message) -> None:
        """Requests run side by side, so that a long solve holds up nothing else."""
        self._start(self._answer(message, read(Request, message).id))
        await asyncio.sleep(0)

    async def end(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _start(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._finished)

    def _finished(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and task.exception():
            log.error("A fault in the bridge, while serving %s:", self._peer.name, exc_info=task.exception())
            self._peer.dismiss(Refusal("internal", "The bridge met a fault of its own; see its log."))

    async def _answer(self, message: Message, id: str | int | None) -> None:
        try:
            if message["type"] not in self._handlers:
                raise Refusal("forbidden", f"The role '{self._peer.role}' can't send {message['type'][:40]!r}.")
            if len(self._tasks) > _MOST_REQUESTS:
                raise Refusal("busy", "Too many requests are under way. Wait for their answers.")
            answer = {"type": "result", **await self._handlers[message["type"]](message)}
        except Refusal as refusal:
            answer = refusal.as_message()
        except InputError as error:
            answer = Refusal("bad-input", str(error)).as_message()
        self._peer.post(answer | {"id": id})

    async def _status(self, message: Message) -> Message:
        games = [State().model_dump() | game for game in self._archive.games(self._exercise)]
        for game in games:
            game["connected"] = game["name"] in self._room.games
            if game["connected"]:
                game["seen"] = time.time()
        revision = self._archive.newest_revision(self._exercise)
        return {"exercise": self._exercise, "revision": revision, "games": games}

    async def _deploy(self, message: Message) -> Message:
        order = read(Deploy, message)
        revision = self._archive.revision_made_by(self._exercise, order.once)
        if revision is None:
            text = await self._prepare(order)
            # Once the revision is being stored, the games must hear of it even if the commander has gone.
            revision = await asyncio.shield(self._publish(text, order))
        return {key: value for key, value in self._room.deployment(revision).message.items() if key != "type"}

    async def _prepare(self, order: Deploy) -> str:
        if (order.scenario is None) == (order.deployment is None):
            raise Refusal("malformed", "A deploy needs either a scenario or a deployment.")
        if order.deployment is not None:
            return await asyncio.to_thread(
                lambda: json.dumps(validate(Deployment, order.deployment, "deployment").to_dict())
            )
        solved = await self._services.solving.solve(
            {"scenario": order.scenario, "options": order.options},
            lambda text: self._peer.post({"type": "progress", "id": order.id, "text": text}),
        )
        return json.dumps(solved)

    async def _publish(self, deployment: str, order: Deploy) -> int:
        with self._services.room(self._exercise) as room:
            revision = await self._services.recorder.write(
                lambda store: store.add_revision(self._exercise, deployment, order.now, order.once)
            )
            room.announce(revision)
        log.info("Revision %d is current in the exercise '%s'.", revision, self._exercise)
        return revision
