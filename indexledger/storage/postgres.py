"""Connections to PostgreSQL that give up on a server which has stopped answering."""

from collections.abc import Generator
from contextlib import suppress
from time import monotonic
from typing import Any

import psycopg
from psycopg.errors import ConnectionTimeout
from sqlalchemy import URL, Engine, create_engine, event

CONNECT_SECONDS = 10
_ASK_AFTER_SECONDS = 5
_LONGEST_SILENCE_SECONDS = 15 * 60

_UNLESS_GIVEN = {
    "connect_timeout": CONNECT_SECONDS,
    # These notice within a minute that a host has gone without closing its connections.
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}


def postgres_engine(url: URL) -> Engine:
    # Left to itself, the driver gives bytes for the text of a SQL_ASCII database.
    engine = create_engine(url, pool_pre_ping=True, connect_args={"client_encoding": "utf8"})

    @event.listens_for(engine, "do_connect")
    def connect(_: object, __: object, given: list[Any], settings: dict[str, Any]) -> Any:
        return _WatchfulConnection.connect(*given, **(_UNLESS_GIVEN | settings))

    return engine


class _Silence(psycopg.OperationalError):
    """A sign that the server has not answered."""


class _WatchfulConnection(psycopg.Connection[Any]):
    """A connection that waits for a slow statement only while the server takes new connections.

    A frozen server's host still acknowledges packets, so neither libpq nor TCP would ever give up.
    """

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return super().wait(self._watched(gen), *arguments, **options)
        except _Silence:
            self.pgconn.finish()
            raise

    def _watched(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes this ten times a second, with nothing if the socket is not ready."""
        ready, heard, asked = None, monotonic(), monotonic()
        while True:
            try:
                awaited = exchange.send(ready)
            except StopIteration as finished:
                return finished.value
            if ready := (yield awaited):
                heard = asked = monotonic()
            elif monotonic() - asked > _ASK_AFTER_SECONDS:
                if monotonic() - heard > _LONGEST_SILENCE_SECONDS or not self._server_answers():
                    raise _Silence(f"it has not answered for {monotonic() - heard:.0f} seconds")
                asked = monotonic()

    def _server_answers(self) -> bool:
        info = self.info
        here = {"host": info.host, "hostaddr": info.hostaddr, "port": info.port}
        with suppress(psycopg.OperationalError):  # Even a refusal is an answer.
            try:
                psycopg.connect(info.dsn, password=info.password, **here).close()  # type: ignore[arg-type]
            except ConnectionTimeout:
                return False
        return True
