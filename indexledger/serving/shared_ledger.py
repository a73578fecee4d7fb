"""A ledger that many callers share: it hands each a desk, and keeps their credentials."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from sqlalchemy import inspect

from domain.errors import refusal
from indexledger import arguments
from indexledger.serving import credentials
from indexledger.serving.credentials import Keyring, Token
from indexledger.serving.request_ledger import Desk, Edition
from indexledger.serving.roles import Role
from indexledger.storage import side_tables
from indexledger.storage.database import Database
from indexledger.storage.store import Store

_LONGEST_NAME = 100


class Office:
    def __init__(
        self, db: str | os.PathLike[str] | None, clock: Callable[[], datetime] | None = None
    ) -> None:
        self.database = Database(db)
        if self.database.is_sqlite and not self.database.path:
            raise refusal("A ledger in memory cannot be shared.", "Name a file.")
        self._store, self._clock = Store(self.database), clock or (lambda: datetime.now(UTC))

    def now(self) -> datetime:
        return self._clock().astimezone(UTC)

    def close(self) -> None:
        self._store.close()

    def furnish(self, create: bool = False) -> None:
        """Adds the side tables if they are missing. With `create`, starts a ledger if need be."""
        if create or not self._is_furnished():
            with self._store.connect(writing=True, create=create, read_tables=False) as connection:
                side_tables.metadata.create_all(connection)

    @contextmanager
    def desk(
        self, actor: str = "", writing: bool = False, read_tables: bool = True
    ) -> Iterator[Desk]:
        with self._store.connect(writing, read_tables=read_tables) as connection:
            yield Desk(self._store, connection, actor, self._clock)

    def survey(self) -> tuple[Edition, Keyring]:
        """It trusts no read table, so that a damaged one can be rebuilt through the server."""
        with self.desk(read_tables=False) as desk:
            return desk.edition, credentials.keyring(desk.connection)

    def create_token(self, name: str, role: Role, actor: str | None = None) -> str:
        name, actor = arguments.needed("The name", name), arguments.actor(actor)
        if len(name) > _LONGEST_NAME:
            raise refusal(f"The name is over {_LONGEST_NAME} characters long.", "Shorten it.")
        self.furnish(create=True)
        with self.desk(writing=True, read_tables=False) as desk:
            return credentials.create_token(desk.connection, name, role, actor, self.now())

    def revoke_token(self, name: str) -> Token:
        self.furnish()
        with self.desk(writing=True, read_tables=False) as desk:
            return credentials.revoke_token(desk.connection, name.strip(), self.now())

    def tokens(self) -> list[Token]:
        if not self._is_furnished():
            return []
        with self.desk(read_tables=False) as desk:
            return credentials.every_token(desk.connection)

    def sign_in_link(self, token: str) -> str:
        """A secret that opens the console as the token's holder, without showing the token."""
        with self.desk(writing=True) as desk:
            hashed = credentials.digest(token)
            return credentials.start_session(desk.connection, hashed, self.now(), is_link=True)

    def _is_furnished(self) -> bool:
        with self.desk(read_tables=False) as desk:
            return side_tables.metadata.tables.keys() <= {
                *inspect(desk.connection).get_table_names()
            }
