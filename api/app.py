"""Wires the server together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version
from typing import Any

import anyio
from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import iter_route_contexts
from prometheus_client import CollectorRegistry
from starlette.exceptions import HTTPException
from starlette.routing import compile_path

from api import access, intraday_timer, openapi
from api.console import site
from api.middleware.cache import Cache
from api.middleware.gate import Gate
from api.middleware.logs_and_metrics import Observer
from api.problems import as_refusal
from api.routes import (
    auditing,
    checking,
    designing,
    feed,
    health,
    intraday,
    levels,
    recording,
    restatements,
    reviews,
    securities,
    sources,
)
from api.service import Service
from api.settings import Settings
from domain.errors import LedgerError

_READING_THREADS = 8  # With the writer and the surveys, within SQLAlchemy's pool of 15.
_NOT_PAGES = ("/v1/", "/healthz", "/readyz", "/metrics", "/static/")


def create_app(settings: Settings) -> FastAPI:
    service = Service(settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        current_default_thread_limiter().total_tokens = _READING_THREADS
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(intraday_timer.publish_for_ever, service)
            yield
            tasks.cancel_scope.cancel()
        service.close()

    app = FastAPI(
        title="indexledger",
        version=version("indexledger"),
        description=openapi.DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys(
            (LedgerError, HTTPException, RequestValidationError), _refused
        ),
    )
    app.state.service, app.state.registry = service, CollectorRegistry()
    for part in (
        levels,
        securities,
        feed,
        intraday,
        recording,
        checking,
        designing,
        restatements,
        reviews,
        auditing,
        sources,
        health,
    ):
        app.include_router(part.router)
    site.add_to(app)
    # The last one added is the first that a request meets.
    app.add_middleware(Cache, service)
    app.add_middleware(Gate, service)
    app.add_middleware(Observer, app.state.registry)
    generate = app.openapi

    @cache
    def document() -> dict[str, Any]:
        openapi.complete(generated := generate(), settings)
        return generated

    app.openapi = document  # type: ignore[method-assign]
    document()
    return app


async def _refused(request: Request, error: Exception) -> Response:
    refusal = as_refusal(error, access.may(request.scope, access.STAFF))
    if refusal.kind == "method-not-allowed":
        refusal.headers = {"Allow": ", ".join(_methods_of(request))}
    if request.scope["path"].startswith(_NOT_PAGES):
        return refusal.response()
    return site.refusal_page(request, refusal)


def _methods_of(request: Request) -> list[str]:
    """Starlette names only those of the first route that has the path."""
    routes, path = iter_route_contexts(request.app.routes), request.scope["path"]
    own = (x for x in routes if x.methods and compile_path(x.path or "")[0].match(path))
    methods = {method for route in own for method in route.methods or ()}
    has_head = "GET" in methods and not path.endswith("/stream")
    return sorted(methods | {"HEAD"} if has_head else methods) or ["GET", "HEAD"]
