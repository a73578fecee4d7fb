"""Compares the read tables with what the events say that they should hold."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection, Table, Text, cast, func, select, type_coerce
from sqlalchemy.types import NullType

from domain.errors import LedgerError
from domain.events.bodies import COMMITS, INDEX_PREFIX, Event
from domain.remedies import Do, phrase
from indexledger.auditing.chains import failure
from projections.calculation.portfolio import Position
from projections.calculation.results import Run
from projections.read_tables import catalogue, checkpoints, published_levels, schema


def _differs(table: Table, where: str) -> LedgerError:
    cause = f"The read table {table.name} differs from the events {where}."
    return failure(cause, phrase(Do.REBUILD, ", and find out who changed it."))


class ReadTables:
    """The read tables, as something to be checked against the events."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def check_nothing_lost(self, commits: int) -> None:
        """The catalogue is the only other witness of commits that have been cut off whole."""
        column = schema.catalogue.c
        later = select(func.count()).where(column.stream == COMMITS, column.version > commits)
        if self._connection.scalar(later):
            raise failure(
                f"Commit {commits + 1} is missing, although the read table catalogue lists it.",
                "Restore the ledger from a backup or, to go on without it, export and import it.",
            )

    def check_pages(self) -> None:
        if self._connection.dialect.name == "sqlite":
            verdict = self._connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()
            if verdict != "ok":
                raise failure(f"The database file is damaged: {verdict}.")

    def check_catalogue(self, stream: str, events: Sequence[Event]) -> None:
        rows = [catalogue.row(stream, event) for event in events]
        if odd := self._first_odd_row(schema.catalogue, stream, rows):
            raise _differs(schema.catalogue, f"at event {odd} of {stream}")

    def check_levels(self, index_id: str, events: Sequence[Event]) -> None:
        if odd := self._first_odd_row(
            schema.levels, index_id, published_levels.rows(index_id, events)
        ):
            raise _differs(schema.levels, f"for {index_id} on {odd}")

    def checkpoints(self, index_id: str) -> list[tuple[int, Position]]:
        column = schema.checkpoints.c
        query = select(cast(column.day, Text), column.commit_number, checkpoints.POSITION)
        rows = self._connection.execute(query.where(column.index_id == index_id)).all()
        found = []
        for day, commit, stored in sorted(rows, key=lambda row: row[0]):
            position = checkpoints.unsealed(stored, Position)
            if position is None or str(position.day) != day or not isinstance(commit, int):
                raise _differs(schema.checkpoints, f"for {index_id} on {day}")
            found.append((commit, position))
        return found

    def check_nothing_else(self, streams: Collection[str]) -> None:
        indices = {x.removeprefix(INDEX_PREFIX) for x in streams if x.startswith(INDEX_PREFIX)}
        owners_of = {
            schema.catalogue: streams,
            schema.checkpoints: {*indices, checkpoints.OF_MARKET},
        }
        for table in schema.metadata.tables.values():
            owners = self._connection.scalars(select(table.c[0]).distinct())
            if set(owners).difference(owners_of.get(table, indices)):
                raise _differs(table, "by rows of a stream that no commit records")

    def _first_odd_row(self, table: Table, owner: str, rows: list[dict[str, Any]]) -> str | None:
        """Its second column. Rows are compared as text, as an edit may have left any value."""
        query = select(*(type_coerce(column, NullType()) for column in table.c)).where(
            table.c[0] == owner
        )
        held = {_as_text(row) for row in self._connection.execute(query)}
        expected = {_as_text(row[column.name] for column in table.c) for row in rows}
        odd = (str(row[1]) for row in held ^ expected)
        return min(odd, key=lambda text: (len(text), text), default=None)


def check_checkpoints(
    index_id: str,
    saved: list[tuple[int, Position]],
    run: Run,
    affected_days: list[tuple[int, date]],
) -> None:
    right = {position.day: position for position in run.positions}
    for commit, position in saved:
        outdated = any(later > commit and day <= position.day for later, day in affected_days)
        if outdated or position.day not in right or _state(position) != _state(right[position.day]):
            raise _differs(schema.checkpoints, f"for {index_id} on {position.day}")


def _state(position: Position) -> tuple[object, ...]:
    columns = zip(position.securities, position.prices, position.shares, strict=True)
    held = [row for row in columns if any(row[1:])]
    return position.chain, held, position.pro_rata, position.memory


def _as_text(values: Iterable[object]) -> tuple[str | None, ...]:
    return tuple(None if value is None else str(value) for value in values)
