"""Who may call what. A route that does not say cannot be added."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.types import Scope

from api.problems import refuse
from indexledger.serving.credentials import Token
from indexledger.serving.roles import Role

Access = dict[str, Any]
"""A route's `openapi_extra`, so that the rule and its documentation are one thing."""


def _for(*roles: Role, **more: bool) -> Access:
    marks = {f"x-{name}": value for name, value in more.items()}
    return {"x-roles": list(map(str, roles)), "security": [{"token": []}], **marks}


OPEN: Access = {"x-roles": [], "x-open": True, "security": []}
PUBLIC = _for(*Role, public=True)
"""Open too, when the server is set to make published levels public."""
READERS = _for(*Role)
STAFF = _for(Role.AUDITOR, Role.OPERATOR, Role.COMMITTEE)
OPERATORS = _for(Role.OPERATOR)
DECIDERS = _for(Role.OPERATOR, Role.COMMITTEE)
COMMITTEE = _for(Role.COMMITTEE)


def caller(scope: Scope) -> Token | None:
    token: Token | None = scope.get("caller")
    return token


def actor(request: Request) -> str:
    token = caller(request.scope)
    assert token
    return token.name


def may(scope: Scope, access: Access) -> bool:
    token = caller(scope)
    return token is not None and token.role in access["x-roles"]


def require(request: Request, access: Access, what: str = "This") -> None:
    if may(request.scope, access):
        return
    if not (token := caller(request.scope)):
        known = "The token is unknown or revoked." if "authorization" in request.headers else None
        remedy = "Send the header Authorization: Bearer TOKEN."
        raise refuse("unauthenticated", known or f"{what} needs a token.", remedy)
    raise refuse(
        "forbidden",
        f"{what} is not for the {token.role} role.",
        f"Ask someone whose role is {' or '.join(access['x-roles'])}.",
    )


def check_minute(request: Request, minute: str | None) -> None:
    """On the command line a minute is taken on trust. Here only the committee can cite one."""
    if minute:
        require(request, COMMITTEE, "Giving the committee's minute")


class GuardedRoute(APIRoute):
    """A route that checks its caller before the body is read or anything is parsed."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self.access: Access = options["openapi_extra"]
        assert "x-roles" in (self.access or {}), "A route must say who may call it."
        super().__init__(*arguments, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            is_public = self.access.get("x-public") and request.app.state.service.settings.public
            if not self.access.get("x-open") and (
                not is_public or "authorization" in request.headers
            ):
                require(request, self.access)
            await self.check(request)
            return await handle(request)

        return guarded

    async def check(self, request: Request) -> None:
        """Whatever else must hold before the route runs."""


class StrictRoute(GuardedRoute):
    """A route that refuses a parameter that it does not know, or that is given twice."""

    async def check(self, request: Request) -> None:
        """Ignoring a misspelt `known_at` or `dry_run` would give a wrong answer, or record."""
        operation = request.app.openapi()["paths"][self.path_format][request.method.lower()]
        taken = {p["name"]: p for p in operation.get("parameters", ()) if p["in"] == "query"}
        for name in request.query_params:
            if name not in taken:
                remedy = f"This route takes: {', '.join(taken) or 'none'}."
                raise refuse("refused", "There is no such parameter.", remedy, name[:40])
            repeats = taken[name]["schema"].get("type") == "array"
            if len(request.query_params.getlist(name)) > 1 and not repeats:
                raise refuse("refused", "It is given twice.", "Give it once.", name)


def api_router(tag: str) -> APIRouter:
    return APIRouter(tags=[tag], route_class=StrictRoute)
