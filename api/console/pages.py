"""Renders a page for whoever is signed in, and checks that a form came from one."""

import hmac
import json
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined, Undefined
from markupsafe import Markup

from api import access
from api.console.charts import sparkline
from api.problems import Refusal, as_refusal, refuse
from api.remedies import CONSOLE
from api.service import Service
from domain.errors import Problem, grouped
from domain.remedies import Do, Option, parts_of
from indexledger.files.writing import plain
from indexledger.text import numbers


def _or_blank(show: Callable[[Any], str]) -> Callable[[Any], str]:
    return lambda value: "" if value is None or isinstance(value, Undefined) else show(value)


def _moment(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"


def _link(path: str, **query: object) -> str:
    given = {name.rstrip("_"): value for name, value in query.items() if value}
    return f"{path}?{urlencode(given)}" if given else path


def _ask_for(problems: Iterable[Problem]) -> set[str]:
    """The options that the problems' remedies ask for, so that a form can unfold their fields."""
    parts = [part for problem in problems for part in parts_of(problem.remedy)]
    options = {part.name for part in parts if isinstance(part, Option)}
    return options | {"correct"} if Do.CORRECTION in parts else options


_FORMATS: dict[str, Callable[[Any], str]] = {
    "level": numbers.places(2),
    "whole": numbers.places(0),
    "points": numbers.places(4, "+"),
    "signed": numbers.places(2, "+"),
    "grouped": numbers.grouped,
    "divisor": numbers.divisor,
    "percent": numbers.percent(2),
    "change": numbers.percent(2, "+"),
    "moment": _moment,
    "plain": plain,
    "in_path": partial(quote, safe=""),
}

templates = Environment(
    loader=PackageLoader("api.console"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: "" if value is None else value,
)
templates.filters |= {name: _or_blank(show) for name, show in _FORMATS.items()}
templates.filters |= {
    "reworded": lambda problem: problem.worded(CONSOLE),
    "ask_for": _ask_for,
}
templates.filters["by_fault"] = grouped
templates.filters["setting"] = partial(json.dumps, ensure_ascii=False)
templates.globals |= {"link": _link, "sparkline": sparkline}


def csrf_token(session: str) -> str:
    return hmac.new(session.encode(), b"csrf", "sha256").hexdigest()


class ConsoleRoute(access.GuardedRoute):
    """A route that takes a form only if it came from the console."""

    async def check(self, request: Request) -> None:
        if request.method == "GET":
            return
        cause = "This form did not come from the console, or from this sign-in."
        forged = refuse("forbidden", cause, "Open the page again, and send it from there.")
        site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
        if site not in (None, "same-origin", "none"):
            raise forged
        if not site and origin and origin.partition("://")[2] != request.headers.get("host"):
            raise forged
        largest = request.app.state.service.settings.upload_bytes
        form = await request.form(max_part_size=largest)
        if not self.access.get("x-open"):
            session, sent = request.scope.get("session"), str(form.get("csrf"))
            if not (session and sent.isascii() and hmac.compare_digest(sent, csrf_token(session))):
                raise forged


def console_router() -> APIRouter:
    return APIRouter(route_class=ConsoleRoute, include_in_schema=False)


class Page:
    """One request for a page of the console."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.service: Service = request.app.state.service
        self.is_staff = access.may(request.scope, access.STAFF)

    def given(self, name: str) -> str | None:
        """A field of the query. A form sends its blank fields too."""
        return self.request.query_params.get(name, "").strip() or None

    def show(self, template: str, status: int = 200, **context: Any) -> Response:
        scope, session = self.request.scope, self.request.scope.get("session")
        shared = {
            "caller": access.caller(scope),
            "staff": self.is_staff,
            "operator": access.may(scope, access.OPERATORS),
            "committee": access.may(scope, access.COMMITTEE),
            "csrf": csrf_token(session) if session else None,
            "path": scope["path"],
            "query": self.request.query_params,
            "problems": (),
            "then": then if is_local(then := self.given("then") or "") else None,
        }
        return HTMLResponse(templates.get_template(template).render(shared | context), status)

    def refused(self, template: str, error: Exception, **context: Any) -> Response:
        refusal: Refusal = as_refusal(error, self.is_staff)
        context["problems"] = refusal.problems
        response = self.show(template, refusal.status_code, **context)
        response.headers.update(refusal.headers or {})
        return response


def fragment(macro: str, *arguments: object) -> Markup:
    """What a use case did or would do, in words that suit both."""
    return Markup(getattr(templates.get_template("effects.html").module, macro)(*arguments))


def is_local(address: str) -> bool:
    """Whether a browser sent there would stay on this server."""
    is_plain = address.isascii() and address.isprintable() and "\\" not in address
    return is_plain and address.startswith("/") and not address.startswith("//")


async def _page(request: Request) -> Page:
    return Page(request)


PageDep = Annotated[Page, Depends(_page)]
