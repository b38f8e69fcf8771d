"""Who may connect."""

import hmac
import ipaddress
from http import HTTPStatus
from urllib.parse import urlsplit

from websockets.asyncio.server import ServerConnection
from websockets.http11 import Request, Response

from bridge.protocol import Refusal
from bridge.server.messages import Hello
from solver.errors import InputError


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Gate:
    def __init__(self, host: str, token: str | None) -> None:
        if not token and not is_loopback(host):
            raise InputError(
                f"Listening on '{host}' lets other machines in, so it needs a token. "
                "Put one in SENSORFIELD_TOKEN or in a --token-file."
            )
        self._token = token

    def screen(self, socket: ServerConnection, request: Request) -> Response | None:
        """Refuses web pages from elsewhere, which a browser would otherwise let talk to loopback."""
        hosts, origins = request.headers.get_all("Host"), request.headers.get_all("Origin")
        try:
            name = urlsplit(f"//{hosts[0]}").hostname if len(hosts) == 1 else None
        except ValueError:
            name = None
        # With no token, a hostile name that resolves to loopback would count as our own origin.
        if name is None or not (self._token or is_loopback(name)):
            return socket.respond(HTTPStatus.FORBIDDEN, "This bridge does not answer to that host name.\n")
        own = {f"{scheme}://{hosts[0]}".lower() for scheme in ("http", "https")}
        if any(origin.lower() not in own for origin in origins):
            return socket.respond(HTTPStatus.FORBIDDEN, "Pages from other origins may not use this bridge.\n")
        return None

    def check(self, hello: Hello) -> None:
        if self._token and not hmac.compare_digest((hello.token or "").encode(), self._token.encode()):
            raise Refusal("unauthorised", "The token is missing or wrong.")
