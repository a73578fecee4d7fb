"""Statements that a close runs for every index.

Building one takes SQLAlchemy ten times as long as the database takes to run it. These are compiled
once for each dialect, and keep their columns' conversions.
"""

import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Delete, Dialect, Insert, Select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.types import TypeEngine

Converter = Callable[[Any], Any]

_REQUIRED = object()


class _Compiled(NamedTuple):
    """A statement's SQL for one dialect, with its conversions."""

    sql: str
    positional: bool
    parameters: list[tuple[str, Converter, Any]]
    """Each one's name, its conversion, and its value if the statement holds one."""
    columns: list[Converter]


class Statement:
    """A SQL statement that is compiled once and run many times."""

    def __init__(self, statement: Select[Any] | Insert | Delete) -> None:
        self._statement = statement
        self._compiled: dict[str, _Compiled] = {}

    def rows(self, connection: Connection, **values: object) -> list[tuple[Any, ...]]:
        compiled = self._for(connection.dialect)
        found = _execute(connection, compiled.sql, _bound(compiled, values))
        columns = compiled.columns
        return [
            tuple([read(cell) for read, cell in zip(columns, row, strict=True)]) for row in found
        ]

    def scalar(self, connection: Connection, **values: object) -> Any:
        return next((row[0] for row in self.rows(connection, **values)), None)

    def run(self, connection: Connection, each: Iterable[Mapping[str, object]]) -> None:
        compiled = self._for(connection.dialect)
        if parameters := [_bound(compiled, values) for values in each]:
            _execute(connection, compiled.sql, parameters)

    def _for(self, dialect: Dialect) -> _Compiled:
        if dialect.name not in self._compiled:
            self._compiled[dialect.name] = _compile(self._statement, dialect)
        return self._compiled[dialect.name]


def _execute(connection: Connection, sql: str, parameters: Any) -> Sequence[Any]:
    """A list of parameters is for a write, and anything else for a query."""
    driver, is_write = connection.connection.driver_connection, isinstance(parameters, list)
    if not isinstance(driver, sqlite3.Connection):
        result = connection.exec_driver_sql(sql, parameters)
        return [] if is_write else result.all()
    try:  # With no server to wait for, the wrapping of a result would be most of the time.
        return (driver.executemany if is_write else driver.execute)(sql, parameters).fetchall()
    except sqlite3.Error as error:
        raise DBAPIError.instance(sql, None, error, sqlite3.Error) from error


def _compile(statement: Select[Any] | Insert | Delete, dialect: Dialect) -> _Compiled:
    def writer(kind: TypeEngine[Any]) -> Converter:
        return kind.dialect_impl(dialect).bind_processor(dialect) or _unchanged

    def reader(kind: TypeEngine[Any]) -> Converter:
        return kind.dialect_impl(dialect).result_processor(dialect, None) or _unchanged

    compiled = statement.compile(dialect=dialect)
    assert isinstance(compiled, SQLCompiler)
    binds = {name: bind for bind, name in compiled.bind_names.items()}
    names = compiled.positiontup or list(binds)
    columns = statement.selected_columns if isinstance(statement, Select) else ()
    return _Compiled(
        compiled.string,
        compiled.positional,
        [
            (
                name,
                writer(binds[name].type),
                _REQUIRED if binds[name].required else binds[name].value,
            )
            for name in names
        ],
        [reader(column.type) for column in columns],
    )


def _bound(compiled: _Compiled, values: Mapping[str, object]) -> Any:
    cells = [
        write(values[name] if own is _REQUIRED else own) for name, write, own in compiled.parameters
    ]
    if compiled.positional:
        return tuple(cells)
    return {name: cell for (name, _, _), cell in zip(compiled.parameters, cells, strict=True)}


def _unchanged(value: Any) -> Any:
    return value
