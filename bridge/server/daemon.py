"""Listens, greets each client, and hands it to the conversation for its role."""

import asyncio
import errno
import logging
import os
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from pathlib import Path

from websockets.asyncio.server import Server, ServerConnection, serve
from websockets.exceptions import ConnectionClosed

from bridge.protocol import MAX_MESSAGE_BYTES, VERSION, Refusal, decode
from bridge.server.commanders import CommanderTalk
from bridge.server.games import GameTalk
from bridge.server.gate import Gate
from bridge.server.messages import Hello, read
from bridge.server.pages import page
from bridge.server.peer import Peer, log
from bridge.server.services import Services
from bridge.server.storage.archive import Archive
from bridge.server.storage.database import claim, open_database
from bridge.server.storage.recorder import Recorder
from solver.errors import SensorfieldError

LOST_AFTER = 600.0
GAME_PATIENCE = 300.0  # A game server runs no Python while it loads a map, which can take minutes.
READER_PATIENCE = 20.0
_HELLO_SECONDS = 30.0
_REPORT_BYTES = 16 * 2**20


class _Daemon:
    def __init__(self, services: Services) -> None:
        self._services = services
        self._peers: set[Peer] = set()

    async def handle(self, socket: ServerConnection) -> None:
        peer = Peer(socket, READER_PATIENCE)
        self._peers.add(peer)
        try:
            await self._converse(peer, await self._greet(peer))
        except Refusal as refusal:
            peer.dismiss(refusal)
        except (ConnectionClosed, TimeoutError):
            pass
        except Exception:
            log.exception("A fault in the bridge, while serving %s:", peer.name)
            peer.dismiss(Refusal("internal", "The bridge met a fault of its own; see its log."))
        finally:
            peer.dismiss()
            await peer.closed()
            self._peers.discard(peer)

    async def _greet(self, peer: Peer) -> Hello:
        async with asyncio.timeout(_HELLO_SECONDS):
            data = await peer.socket.recv()
        peer.text = isinstance(data, str)
        message = decode(data)
        if message["type"] != "hello":
            raise Refusal("malformed", "The first message must be a hello.")
        if message.get("protocol") != VERSION or message["protocol"] is True:
            raise Refusal("protocol", f"This bridge speaks protocol {VERSION}.")
        hello = read(Hello, message)
        self._services.gate.check(hello)
        peer.role, peer.name = hello.role, hello.name or hello.role
        peer.team, peer.wants = hello.team, set(hello.wants)
        if hello.role == "game":
            peer.patience = GAME_PATIENCE
        if hello.role == "commander":
            peer.socket.protocol.max_message_size = MAX_MESSAGE_BYTES
        return hello

    async def _converse(self, peer: Peer, hello: Hello) -> None:
        with self._services.room(hello.exercise or "default") as room:
            talk = (GameTalk if hello.role == "game" and not hello.probe else CommanderTalk)(self._services, room, peer)
            try:
                await talk.begin(hello)
                async for data in peer.socket:
                    if peer.dismissed:
                        break
                    try:
                        await talk.hear(decode(data))
                    except Refusal as refusal:
                        if refusal.code == "storage":  # Reading on would make the unstored events a gap.
                            log.error("%s", refusal)
                            raise
                        peer.post(refusal.as_message())
                        await asyncio.sleep(0)
            finally:
                room.peers.discard(peer)
                await talk.end()

    async def watch(self, lost_after: float) -> None:
        """Cuts off clients that don't read, and closes the stays of games that don't return."""
        for exercise in self._services.archive.exercises_with_tasks():
            self._services.tasking(exercise)
        started, rooms = time.monotonic(), self._services.rooms
        while True:
            await asyncio.sleep(min(1.0, lost_after / 2))
            for peer in self._peers:
                peer.check_progress()
            if time.monotonic() - started < lost_after:  # Games were not away while the bridge was.
                continue
            connected = {(exercise, game) for exercise, room in rooms.items() for game in room.games}
            with suppress(Refusal):
                changed = await self._services.recorder.write(
                    lambda store: store.close_absent(time.time() - lost_after, connected)  # noqa: B023
                )
                for exercise in changed & rooms.keys():
                    rooms[exercise].events_stored()

    async def shut_down(self, server: Server) -> None:
        server.close(close_connections=False)
        for _, keeper in self._services.keepers.values():
            keeper.cancel()
        for peer in self._peers:
            peer.dismiss()
        with suppress(TimeoutError):
            await asyncio.wait_for(server.wait_closed(), 4)


@asynccontextmanager
async def running_bridge(
    folder: Path, host: str = "127.0.0.1", port: int = 0, *, token: str | None = None, lost_after: float = LOST_AFTER
) -> AsyncIterator[str]:
    """Serves until the block ends. Gives the bridge's address."""
    gate = Gate(host, token)
    # At other levels websockets logs a traceback for each stray visitor, or whole messages with their tokens.
    logging.getLogger("websockets").setLevel(logging.CRITICAL)
    async with AsyncExitStack() as stack:
        stack.enter_context(closing(claim(folder)))
        writing, reading = (stack.enter_context(closing(open_database(folder))) for _ in range(2))
        recorder = stack.enter_context(closing(Recorder(writing)))
        daemon = _Daemon(Services(folder, gate, recorder, Archive(reading)))
        try:
            server = await serve(
                daemon.handle,
                host,
                port,
                process_request=lambda socket, request: gate.screen(socket, request) or page(request),
                compression=None,
                max_size=_REPORT_BYTES,
                max_queue=4,
                ping_timeout=GAME_PATIENCE,
                backlog=1024,
            )
        except (OSError, UnicodeError) as error:
            raise SensorfieldError(f"Can't listen on {host}, port {port}: {_cause(error)}.") from None
        stack.push_async_callback(daemon.shut_down, server)
        stack.callback(asyncio.create_task(daemon.watch(lost_after)).cancel)
        address, port = server.sockets[0].getsockname()[:2]
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        yield f"ws://[{address}]:{port}" if ":" in address else f"ws://{address}:{port}"


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None) or 0
    if number == errno.EADDRINUSE:
        return "the port is in use. Is a bridge running already? If not, choose another --port"
    return os.strerror(number) if number > 0 else "there is no such host"
