"""The list in which a method returns its rows."""

from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal
from html import escape
from importlib import import_module
from types import UnionType
from typing import Any, Self, SupportsIndex, TypeVar, get_args, get_type_hints, overload

from domain.errors import refusal
from domain.problem_codes import Code

T = TypeVar("T")

_SHOWN_AT_EACH_END = 30


class Rows(list[T]):
    """A list of records, which also converts to a data frame and shows as a table in a notebook."""

    _kind: type[T]

    @classmethod
    def of(cls, kind: type[T], rows: Iterable[T]) -> Self:
        """`kind` gives the columns, even if there are no rows."""
        found = cls(rows)
        found._kind = kind
        return found

    @overload
    def __getitem__(self, at: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, at: slice) -> "Rows[T]": ...
    def __getitem__(self, at: SupportsIndex | slice) -> "T | Rows[T]":
        if isinstance(at, slice):
            return Rows.of(self._kind, super().__getitem__(at))
        return super().__getitem__(at)

    def to_pandas(self, *, exact: bool = False) -> Any:
        """Figures become floats, unless `exact` keeps them as decimals."""
        pandas = _library("pandas")
        frame = pandas.DataFrame(self._columns(exact))
        for name, kinds in self._fields().items():
            if date in kinds:
                frame[name] = pandas.to_datetime(frame[name])
            elif Decimal in kinds and not exact:
                frame[name] = frame[name].astype(float)
        return frame

    def to_polars(self, *, exact: bool = False) -> Any:
        """Figures become floats, unless `exact` keeps them as decimals."""
        polars = _library("polars")
        types = {date: polars.Date} | ({} if exact else {Decimal: polars.Float64})
        fields = self._fields().items()
        schema = {name: types[kind] for name, kinds in fields for kind in kinds if kind in types}
        return polars.DataFrame(self._columns(exact), schema_overrides=schema, strict=False)

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Iterable[object]) -> str:
            texts = (
                "" if x is None else f"{x:f}" if isinstance(x, Decimal) else str(x) for x in cells
            )
            return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"

        def lines(rows: Iterable[T]) -> str:
            return "".join(line("td", (getattr(row, name) for name in names)) for row in rows)

        names, count = list(self._fields()), _SHOWN_AT_EACH_END
        body = (
            lines(self)
            if len(self) <= 2 * count
            else lines(self[:count]) + line("td", "…" * len(names)) + lines(self[-count:])
        )
        table = f"<table><thead>{line('th', names)}</thead><tbody>{body}</tbody></table>"
        return f"{table}<p>{len(self):,} rows</p>"

    def _fields(self) -> dict[str, tuple[Any, ...]]:
        """The types that each may have."""
        hints = get_type_hints(self._kind)
        return {
            name: get_args(hint) if isinstance(hint, UnionType) else (hint,)
            for name, hint in hints.items()
            if not name.startswith("_")
        }

    def _columns(self, exact: bool) -> dict[str, list[Any]]:
        return {
            name: [_plain(getattr(row, name), exact) for row in self] for name in self._fields()
        }


def _plain(value: Any, exact: bool) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(each, exact) for each in value]
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name), exact) for each in fields(value)}
    if isinstance(value, Decimal) and not exact:
        return float(value)
    return str(value) if isinstance(value, str) else value


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise refusal(
            Code.NOT_INSTALLED, f"{name} is not installed.", f"Run: pip install {name}"
        ) from None
