"""A line of JSON in the log for each request, and the counts that Prometheus reads."""

import logging
from datetime import UTC, datetime
from functools import cache
from os import urandom
from time import perf_counter

import msgspec
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api import access
from api.problems import as_refusal

log = logging.getLogger("indexledger")

_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60)
_METHODS = ("GET", "HEAD", "POST", "PUT")


class JsonLines(logging.Formatter):
    """A formatter that writes each log record as a line of JSON."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return msgspec.json.encode(line).decode()


class Observer:
    """The middleware that logs and times each request."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        ProcessCollector(registry=registry)
        seconds = Histogram(
            "indexledger_request_seconds",
            "Time taken to answer.",
            ("method", "route", "status"),
            buckets=_BUCKETS,
            registry=registry,
        )
        self._timer = cache(seconds.labels)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        scope = dict(scope)  # What is noted in it must not reach the server's own.
        started, request_id, status = perf_counter(), urandom(8).hex(), 0

        async def send_noted(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = [*message["headers"], (b"x-request-id", request_id.encode())]
                message = {**message, "headers": headers}
            await send(message)

        try:
            await self._app(scope, receive, send_noted)
        except Exception as error:
            log.exception("A request failed", extra={"fields": {"request_id": request_id}})
            if not status:
                await as_refusal(error, False).response()(scope, receive, send_noted)
        seconds, token = perf_counter() - started, access.caller(scope)
        # Labels come from fixed sets, or a caller could fill the memory with new ones.
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._timer(method, getattr(scope.get("route"), "path", "none"), status).observe(seconds)
        if log.isEnabledFor(logging.INFO):
            # The query is left out, as it can hold a sign-in link's secret.
            fields = {"request_id": request_id, "method": scope["method"], "path": scope["path"]}
            fields |= {"status": status, "ms": round(seconds * 1000, 2)}
            log.info("request", extra={"fields": fields | {"actor": token and token.name}})
        return None
