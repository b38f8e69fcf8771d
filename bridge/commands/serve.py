"""``sensorfield serve``"""

from pathlib import Path
from typing import Annotated

import typer

from bridge.client.address import console_url
from bridge.client.options import TokenFile, read_token
from solver.commands.terminal import say


def serve(
    host: Annotated[str, typer.Option(metavar="H", help="Beyond loopback, this needs a token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="P", min=0, max=65535, help="0 picks a free one.")] = 8765,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the database is kept. Default: your data folder.")
    ] = None,
    token_file: TokenFile = None,
    show: Annotated[bool, typer.Option("--open", help="Open the console in a browser.")] = False,
) -> None:
    """Run the bridge, which holds the current deployment and records every event."""
    import asyncio
    import logging
    import signal
    import threading
    import webbrowser

    from bridge.server.daemon import running_bridge
    from bridge.server.storage.database import default_folder

    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    folder, token = data or default_folder(), read_token(token_file)

    async def run() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):  # Windows has no loop.add_signal_handler.
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        async with running_bridge(folder, host, port, token=token) as address:
            print(address, flush=True)
            say(f"The bridge is ready, with its data in {folder}. Ctrl-C stops it.")
            say(f"The commander's console is at {console_url(address)}")
            if show:
                threading.Thread(target=webbrowser.open, args=[console_url(address)], daemon=True).start()
            await stop.wait()

    asyncio.run(run())
