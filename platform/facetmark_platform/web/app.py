"""The service as one application."""

import sys

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.middleware.base import RequestResponseEndpoint

from facetmark import __version__
from facetmark.errors import FacetmarkError, InputError
from facetmark_platform.home import Home
from facetmark_platform.progress import say
from facetmark_platform.results.store import NotFound
from facetmark_platform.service.service import Service
from facetmark_platform.service.tokens import Forbidden
from facetmark_platform.serving.protection import protect
from facetmark_platform.serving.proxy import DIRECT, BehindProxy, PublicUrl
from facetmark_platform.serving.server import listening, run_server
from facetmark_platform.web import api, forms, pages
from facetmark_platform.web.access import Gate

_STATUSES = {NotFound: 404, Forbidden: 403, InputError: 400}


def run_service(
    host: str,
    port: int,
    broker: str | None,
    public: PublicUrl,
    *,
    worker: bool,
    lease: float,
    max_upload: int,
    rate: int,
) -> None:
    home = Home.from_environment()
    service = Service(home, lease, only_shows=not broker and (not worker or home.is_read_only))
    with listening(host, port) as (listener, url), service.running(broker, worker=worker):
        if service.only_shows:
            say(f"Only showing the results in {home.path}{', which is read-only' * home.is_read_only}.")
        elif not any(token["role"] == "organiser" and not token["revoked"] for token in service.tokens.listed()):
            if sys.stderr.isatty():  # Anywhere else, the token would end up in a log.
                say(f"Your token, which is shown only now: {service.tokens.issue('organiser', 'organiser')}")
            else:
                say("To get a token: facetmark tokens new NAME --organiser")
        if public.origin:
            say(f"Expecting a proxy at {public.origin}{public.path}/")
        say(f"Serving on {url}")
        run_server(service_app(service, host, max_upload, rate, public), listener, list(public.proxies) or None)


def service_app(service: Service, host: str, max_upload: int, rate: int, public: PublicUrl = DIRECT) -> FastAPI:
    # FastAPI's own pages for the description would load scripts from elsewhere.
    app = FastAPI(
        title="Facetmark", version=__version__, openapi_url="/api/openapi.json", docs_url=None, redoc_url=None
    )
    app.servers = [{"url": public.path}] if public.path else []
    app.state.service, gate = service, Gate(service, max_upload, rate)
    app.include_router(api.router)
    for router in (pages.router, forms.router):
        app.include_router(router, include_in_schema=False)
    for kind in (FacetmarkError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refusal)

    @app.middleware("http")
    async def admit(request: Request, call_next: RequestResponseEndpoint) -> Response:
        await run_in_threadpool(gate.identify, request)
        try:
            if not request.url.path.startswith("/static/"):
                gate.admit(request)
        except HTTPException as refusal:
            return _refusal(request, refusal)
        return await call_next(request)

    protect(app, host, public)
    app.add_middleware(BehindProxy, public=public)
    return app


def _refusal(request: Request, error: Exception) -> Response:
    status, headers = next((number for kind, number in _STATUSES.items() if isinstance(error, kind)), 500), None
    message = str(error)
    if isinstance(error, HTTPException):
        status, message, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RequestValidationError):
        first = error.errors()[0]
        status, message = 400, f"{first['loc'][0]} {first['loc'][-1]}: {first['msg']}."
    if request.url.path.startswith("/api/"):
        return JSONResponse({"error": message}, status, headers)
    response = pages.page(request, "refusal", status, message=message, status=status)
    response.headers.update(headers or {})
    return response
