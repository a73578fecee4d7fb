"""Where a ledger lives, and how its database is opened and locked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, StaticPool, create_engine, event
from sqlalchemy.exc import OperationalError

from domain.errors import Unavailable, refusal
from domain.problem_codes import Code
from indexledger.storage import read_only
from indexledger.storage.addresses import missing_driver, parse_address, without_secrets

IN_MEMORY = ":memory:"
EVENTS_TABLE = "ledger_events"
LOCK_TIMEOUT_SECONDS = 30


class Database:
    """A SQLite file or a PostgreSQL database, and its engine."""

    def __init__(self, location: str | os.PathLike[str] | None) -> None:
        text = os.fspath(location or os.environ.get("INDEXLEDGER_DB") or "indexledger.db")
        self.url = parse_address(text)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        in_file = self.is_sqlite and self.url.database not in (None, "", IN_MEMORY)
        self.path = Path(self.url.database or "").absolute() if in_file else None
        self.name = str(self.url.database) if in_file else without_secrets(self.url)
        self._is_settled = False
        self.engine = self._sqlite_engine() if self.is_sqlite else self._postgres_engine()

    @property
    def address(self) -> str:
        """For another process. It holds any password."""
        return str(self.path or self.url.render_as_string(hide_password=False))

    @property
    def is_missing(self) -> bool:
        """Whether connecting would create a file."""
        return self.path is not None and not self.path.exists()

    @property
    def is_read_only(self) -> bool:
        """Whether it is a file beside which SQLite cannot keep its log and its locks."""
        path = self.path
        return bool(
            path and path.exists() and not all(os.access(x, os.W_OK) for x in (path, path.parent))
        )

    @contextmanager
    def connect(self, writing: bool) -> Iterator[Connection]:
        """A connection whose transaction has begun."""
        if not self.is_read_only:
            with self.engine.connect() as connection:
                self._begin(connection, writing)
                yield connection
            return
        if writing:
            cause = f"{self.name} or its folder is read-only."
            raise refusal(
                Code.CANNOT_WRITE, cause, "Write as its owner, or work on a copy.", Unavailable
            )
        assert self.path
        with read_only.connect(self.path) as connection:
            self._begin(connection, writing)
            yield connection

    def _begin(self, connection: Connection, writing: bool) -> None:
        """Writers take turns, and a reader sees one commit from start to finish."""
        if self.is_sqlite:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
            return
        # Whatever the database's default, a writer must see the commit that it waited for.
        isolation = "READ COMMITTED" if writing else "REPEATABLE READ"
        connection.exec_driver_sql(
            f"SET TRANSACTION ISOLATION LEVEL {isolation}; "
            f"SET LOCAL lock_timeout = '{LOCK_TIMEOUT_SECONDS}s'"
        )
        if writing:
            # Not the events table's own lock: the first writer has to create that table.
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock(hashtext('{EVENTS_TABLE}'))")

    def settle(self) -> None:
        """Once a ledger file exists, let it be read while it is being written."""
        if self.path and not self._is_settled:
            # The write has committed, so this must not fail it. The next write tries again.
            with suppress(OperationalError), self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                self._is_settled = True

    def _sqlite_engine(self) -> Engine:
        # isolation_level=None stops sqlite3 from starting transactions of its own.
        arguments = {"isolation_level": None, "timeout": LOCK_TIMEOUT_SECONDS}
        if self.path is None:
            shared = arguments | {"check_same_thread": False}
            return create_engine(self.url, connect_args=shared, poolclass=StaticPool)
        engine = create_engine(self.url.set(database=str(self.path)), connect_args=arguments)
        event.listen(engine, "connect", _configure)
        return engine

    def _postgres_engine(self) -> Engine:
        try:
            from indexledger.storage.postgres import postgres_engine
        except ImportError:
            raise missing_driver() from None
        return postgres_engine(self.url)


def _configure(connection: Any, _: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")  # So that a commit survives a power cut.
    connection.execute("PRAGMA cache_size = -131072")  # Up to 128 MiB: a close touches every index.
    connection.execute("PRAGMA temp_store = MEMORY")  # For what a savepoint has to undo.
