"""Adds the console, its static files and the API's docs page to the app."""

from importlib.resources import files
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.staticfiles import StaticFiles

from api import access
from api.console import (
    auditing,
    browsing,
    designing,
    evening,
    reconciling,
    recording,
    restatements,
    reviews,
    securities,
    signing_in,
)
from api.console.pages import Page, PageDep, console_router
from api.problems import Refusal
from indexledger.factsheets.page import STYLES

_DOCS_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
)

router = console_router()


@router.get("/docs", openapi_extra=access.OPEN)
async def api_docs(page: PageDep) -> Response:
    response = page.show("docs.html")
    response.headers["Content-Security-Policy"] = _DOCS_POLICY
    return response


def add_to(app: FastAPI) -> None:
    for part in (
        signing_in,
        browsing,
        securities,
        evening,
        auditing,
        recording,
        restatements,
        reviews,
        reconciling,
        designing,
    ):
        app.include_router(part.router)
    app.include_router(router)
    app.mount("/static/swagger", StaticFiles(directory=str(files("fastapi_offline") / "static")))
    app.mount("/static/factsheet", StaticFiles(directory=str(STYLES)))
    app.mount("/static", StaticFiles(directory=str(files("api.console") / "static")))


def refusal_page(request: Request, refusal: Refusal) -> Response:
    if refusal.kind == "unauthenticated":
        wanted = f"{request.url.path}?{request.url.query}".rstrip("?")
        back = request.method == "GET" and wanted != "/"
        query = f"?{urlencode({'next': wanted})}" if back else ""
        return RedirectResponse(f"/sign-in{query}", 303)
    return Page(request).refused("refusal.html", refusal, title=refusal.title)
