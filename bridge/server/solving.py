"""Runs each solve in a process of its own, so that a long or crashed one can't touch the events."""

import asyncio
import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from bridge.protocol import MAX_MESSAGE_BYTES, Message, Refusal


class Solving:
    def __init__(self) -> None:
        self._places = asyncio.Semaphore(max(2, os.cpu_count() or 2))

    async def solve(self, job: Message, progress: Callable[[str], None]) -> Message:
        """Cancelling this ends the process."""
        try:
            order = await asyncio.to_thread(json.dumps, job)
        except (TypeError, ValueError, RecursionError):
            raise Refusal("bad-input", "The request holds a value that JSON could not express.") from None
        progress("Waiting for another solve to end" if self._places.locked() else "Starting the solver")
        async with self._places:
            worker = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "bridge.server.worker"),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                limit=4 * MAX_MESSAGE_BYTES,
            )
            try:
                return await _converse(worker, order, progress)
            finally:
                with suppress(ProcessLookupError):
                    worker.kill()
                await worker.wait()


async def _converse(worker: asyncio.subprocess.Process, order: str, progress: Callable[[str], None]) -> Message:
    assert worker.stdin and worker.stdout
    worker.stdin.write(order.encode())
    worker.stdin.close()
    while (line := await worker.stdout.readline()).endswith(b"\n"):
        answer = json.loads(line)
        if "error" in answer:
            raise Refusal(answer["code"], answer["error"])
        if "result" in answer:
            return dict(answer["result"])
        progress(answer["progress"])
    raise Refusal("solver", f"The solver stopped unexpectedly (status {await worker.wait()}). Nothing was changed.")
