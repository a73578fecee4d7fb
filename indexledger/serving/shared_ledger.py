"""A ledger that many callers share: it opens a transaction for each, and keeps their tokens."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from sqlalchemy import inspect

from domain.errors import refusal
from domain.problem_codes import Code
from indexledger import arguments
from indexledger.serving import credentials
from indexledger.serving.credentials import Keyring, Token
from indexledger.serving.request_ledger import LedgerVersion, RequestLedger
from indexledger.serving.roles import Role
from indexledger.storage import side_tables
from indexledger.storage.change_detection import Watch
from indexledger.storage.database import LOCK_TIMEOUT_SECONDS, Database
from indexledger.storage.grants import create_table
from indexledger.storage.store import Store

_LONGEST_NAME = 100


class SharedLedger:
    """A ledger as a server has it: open for all of its callers at once."""

    LOCK_TIMEOUT_SECONDS = LOCK_TIMEOUT_SECONDS

    def __init__(
        self, db: str | os.PathLike[str] | None, clock: Callable[[], datetime] | None = None
    ) -> None:
        self.database = Database(db)
        if self.database.is_sqlite and not self.database.path:
            raise refusal(Code.BAD_ARGUMENT, "A ledger in memory cannot be shared.", "Name a file.")
        self._store, self._clock = Store(self.database), clock or (lambda: datetime.now(UTC))

    def now(self) -> datetime:
        return self._clock().astimezone(UTC)

    def watch(self) -> Watch:
        return Watch(self.database)

    def close(self) -> None:
        self._store.close()

    def add_side_tables(self, create: bool = False) -> None:
        """Adds the side tables if they are missing. With `create`, starts a ledger if need be."""
        if create or not self._has_side_tables():
            with self._store.connect(writing=True, create=create, read_tables=False) as connection:
                present = inspect(connection).get_table_names()
                for table in side_tables.metadata.tables.values():
                    if table.name not in present:
                        create_table(connection, table, "INSERT, UPDATE, DELETE", is_secret=True)

    @contextmanager
    def for_request(
        self, actor: str = "", writing: bool = False, read_tables: bool = True
    ) -> Iterator[RequestLedger]:
        with self._store.connect(writing, read_tables=read_tables) as connection:
            yield RequestLedger(self._store, connection, actor, self._clock)

    def version_and_keyring(self) -> tuple[LedgerVersion, Keyring]:
        """It trusts no read table, so that a damaged one can be rebuilt through the server."""
        with self.for_request(read_tables=False) as ledger:
            return ledger.version, ledger.keyring()

    def create_token(self, name: str, role: Role, actor: str | None = None) -> str:
        name, actor = arguments.needed("The name", name), arguments.actor(actor)
        if len(name) > _LONGEST_NAME:
            raise refusal(
                Code.BAD_ARGUMENT,
                f"The name is over {_LONGEST_NAME} characters long.",
                "Shorten it.",
            )
        self.add_side_tables(create=True)
        with self._store.connect(writing=True, read_tables=False) as connection:
            return credentials.create_token(connection, name, role, actor, self.now())

    def revoke_token(self, name: str) -> Token:
        self.add_side_tables()
        with self._store.connect(writing=True, read_tables=False) as connection:
            return credentials.revoke_token(connection, name.strip(), self.now())

    def tokens(self) -> list[Token]:
        if not self._has_side_tables():
            return []
        with self._store.connect(read_tables=False) as connection:
            return credentials.every_token(connection)

    def sign_in_link(self, token: str) -> str:
        """A secret that opens the console as the token's holder, without showing the token."""
        with self.for_request(writing=True) as ledger:
            hashed = credentials.digest(token)
            return ledger.start_session(hashed, is_link=True)

    def _has_side_tables(self) -> bool:
        with self._store.connect(read_tables=False) as connection:
            return side_tables.metadata.tables.keys() <= {*inspect(connection).get_table_names()}
