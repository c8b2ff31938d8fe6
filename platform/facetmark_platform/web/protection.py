"""What every response carries, and what every request must pass, in the service and in the browser alike."""

import ipaddress
from collections.abc import Awaitable, Callable
from pathlib import Path
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from fastapi.staticfiles import StaticFiles

Next = Callable[[Request], Awaitable[Response]]
READING = ("GET", "HEAD")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


def protect(app: FastAPI, host: str) -> None:
    """Call it last, so that it comes first."""
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))

    @app.middleware("http")
    async def check(request: Request, call_next: Next) -> Response:
        # Another site may give its own name our address, and would then count as our origin.
        if _is_loopback(host) and not _is_loopback(request.url.hostname or ""):
            response: Response = PlainTextResponse("This server answers only as localhost.", 421)
        elif request.method not in READING and _is_from_elsewhere(request):
            response = PlainTextResponse("A request from another site is refused.", 403)
        else:
            response = await call_next(request)
        response.headers.update(_HEADERS)
        return response


def _is_from_elsewhere(request: Request) -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin")
    return origin is not None and urlsplit(origin).netloc != request.url.netloc


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
