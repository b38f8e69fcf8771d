"""Plain web pages, on the bridge's own port."""

from functools import cache
from http import HTTPStatus
from importlib.resources import files

from websockets.datastructures import Headers
from websockets.http11 import Request, Response

_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
_POLICY = "default-src 'self'; connect-src 'self' ws://{0} wss://{0}; base-uri 'none'; frame-ancestors 'none'"


@cache
def _console() -> dict[str, tuple[str, bytes]]:
    """Only what is in this table is served, so no path can lead anywhere else."""
    found = {
        f"/{file.name}": (_TYPES[ending], file.read_bytes())
        for file in (files("bridge") / "console").iterdir()
        if (ending := file.name.rsplit(".", 1)[-1]) in _TYPES
    }
    return found | {"/": found["/index.html"]}


def respond(request: Request, status: HTTPStatus, kind: str, body: bytes) -> Response:
    headers = {
        "Content-Type": f"{kind}; charset=utf-8",
        "Content-Length": str(len(body)),
        "Content-Security-Policy": _POLICY.format(request.headers["Host"]),
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-cache",
        "Connection": "close",
    }
    return Response(status.value, status.phrase, Headers(headers), body)


def page(request: Request) -> Response | None:
    """None for a websocket."""
    if "Upgrade" in request.headers:
        return None
    found = _console().get(request.path.partition("?")[0])
    if found is None:
        return respond(request, HTTPStatus.NOT_FOUND, "text/plain", b"There is no such page.\n")
    return respond(request, HTTPStatus.OK, *found)
