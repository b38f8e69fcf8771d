"""The least that could do the bridge's work: websockets, msgpack and SQLite, with no checks. It prints its address."""

import asyncio
import sqlite3
import sys
from operator import itemgetter

import msgpack
from websockets.asyncio.server import ServerConnection, broadcast, serve

COLUMNS = ("seq", "t", "kind", "reason", "player", "name", "team", "sensor", "revision", "x", "y")


async def main(path: str) -> None:
    database = sqlite3.connect(path)
    row = itemgetter(*COLUMNS)
    listeners = set[ServerConnection]()
    database.executescript(
        f"PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE events ({', '.join(COLUMNS)})"
    )

    async def handle(socket: ServerConnection) -> None:
        async for data in socket:
            assert isinstance(data, bytes)
            message = msgpack.unpackb(data)
            if message["type"] == "events":
                with database:
                    database.executemany(f"INSERT INTO events VALUES (?{', ?' * 10})", map(row, message["events"]))
                await socket.send(msgpack.packb({"type": "ack", "seq": message["events"][-1]["seq"]}))
            elif message["type"] == "deploy":
                broadcast(listeners, msgpack.packb(message | {"type": "deployment"}))
            else:
                listeners.update([socket] if message["role"] == "game" else [])
                await socket.send(msgpack.packb({"type": "welcome"}))
        listeners.discard(socket)

    async with serve(handle, "127.0.0.1", 0, compression=None, max_size=None, backlog=1024) as server:
        print(f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}", flush=True)
        await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
