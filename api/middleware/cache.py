"""ETags, and answers kept until the next commit.

An answer is given again only to the role that the route gave it to, so the route's checks hold.
"""

from hashlib import sha256
from typing import NamedTuple

import anyio
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api import access
from api.problems import Refusal, refuse
from api.service import Service
from api.settings import MIB

_BUDGET = 64 * MIB
_OVERHEAD = 1024

Headers = list[tuple[bytes, bytes]]


class _Answer(NamedTuple):
    """A response that is kept."""

    route: object
    etag: bytes
    headers: Headers
    body: bytes


def entity_tag(body: bytes) -> str:
    return f'"{sha256(body).hexdigest()[:32]}"'


class Cache:
    """The middleware that keeps each response that has an ETag.

    A route gives an ETag only if the ledger alone decides its answer.
    """

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service, self._version = app, service, service.version
        self._answers: dict[object, _Answer] = {}
        self._working: dict[object, anyio.Event] = {}
        self._size = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "GET" or not scope["path"].startswith("/v1/"):
            return await self._app(scope, receive, send)
        token = access.caller(scope)
        who = token.role if token else "caller" in scope  # A bad token is not the same as none.
        key = self._service.version, who, scope["path"], scope["query_string"]
        # After a commit everyone asks at once. One works the answer out, and the rest wait for it.
        if key not in self._answers and (working := self._working.get(key)):
            await working.wait()
        if answer := self._answers.get(key):
            scope["route"] = answer.route
            return await _send(answer, scope, receive, send)
        done, held = self._working.setdefault(key, anyio.Event()), Headers()

        def release() -> None:
            if self._working.get(key) is done:
                del self._working[key]
            done.set()

        async def keep(message: Message) -> None:
            if message["type"] == "http.response.start" and b"etag" in dict(message["headers"]):
                held.extend(message["headers"])
            elif held:
                answer = _Answer(scope["route"], dict(held)[b"etag"], held, message["body"])
                self._keep(key, answer, len(answer.body) + len(scope["query_string"]))
                release()
                await _send(answer, scope, receive, send)
            else:
                release()
                await send(message)

        try:
            return await self._app(scope, receive, keep)
        finally:
            release()

    def _keep(self, key: object, answer: _Answer, size: int) -> None:
        if self._size + size > _BUDGET or self._version != self._service.version:
            self._version, self._answers, self._size = self._service.version, {}, 0
        self._answers[key] = answer
        self._size += size + _OVERHEAD


def lists(scope: Scope, header: bytes, etag: bytes | None) -> bool | None:
    """Whether a conditional header names an ETag. None if the request has no such header."""
    if not (given := [value for name, value in scope["headers"] if name == header]):
        return None
    tags = {tag.strip() for tag in b",".join(given).split(b",")}
    if header == b"if-none-match":  # Only this one is compared weakly (RFC 9110, 13.1).
        tags = {tag.removeprefix(b"W/") for tag in tags}
    return bool({etag, b"*"} & tags)


def changed() -> Refusal:
    remedy = "Read it again. To write only if nothing has been recorded since, give `based_on`."
    return refuse("precondition-failed", "It does not have the ETag that If-Match gives.", remedy)


async def _send(answer: _Answer, scope: Scope, receive: Receive, send: Send) -> None:
    status, headers, body = 200, answer.headers, answer.body
    if lists(scope, b"if-match", answer.etag) is False:
        return await changed().response()(scope, receive, send)
    if lists(scope, b"if-none-match", answer.etag):
        status, body = 304, b""
        headers = [pair for pair in headers if not pair[0].startswith(b"content-")]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    return await send({"type": "http.response.body", "body": body})
