"""Where and how the bridge listens."""

import errno
import os
import ssl
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path

from websockets.asyncio.server import Server, ServerConnection, serve
from websockets.http11 import Request, Response

from bridge.server.limits import GAME_PATIENCE, HELLO_BYTES
from solver.errors import InputError, SensorfieldError


@dataclass(frozen=True)
class Listening:
    """``mod_port`` is a second port with no TLS, for games alone. ``names`` are further host names to answer to."""

    host: str = "127.0.0.1"
    port: int = 0
    tls: ssl.SSLContext | None = None
    mod_port: int | None = None
    names: tuple[str, ...] = ()


def tls_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        cause = (
            "they must be PEM files that match, with no password" if isinstance(error, ssl.SSLError) else error.strerror
        )
        raise InputError(
            f"Can't use the certificate {certificate} with the key in {key or certificate}: {cause}."
        ) from None
    return context


async def listen(
    handle: Callable[[ServerConnection], Awaitable[None]],
    screen: Callable[[ServerConnection, Request], Response | None],
    host: str,
    port: int,
    tls: ssl.SSLContext | None,
) -> tuple[Server, str]:
    """Also returns the address."""
    try:
        server = await serve(
            handle,
            host,
            port,
            ssl=tls,
            process_request=screen,
            compression=None,
            max_size=HELLO_BYTES,
            max_queue=4,
            ping_timeout=GAME_PATIENCE,
            backlog=1024,
        )
    except (OSError, UnicodeError) as error:
        raise SensorfieldError(f"Can't listen on {host}, port {port}: {_cause(error)}.") from None
    address, port = server.sockets[0].getsockname()[:2]
    address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    return server, f"{'wss' if tls else 'ws'}://{f'[{address}]' if ':' in address else address}:{port}"


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None) or 0
    if number == errno.EADDRINUSE:
        return "the port is in use. Is a bridge running already? If not, choose another --port"
    return os.strerror(number) if number > 0 else "there is no such host"
