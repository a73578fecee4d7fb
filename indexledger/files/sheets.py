"""A table's rows as checked values, with a problem for each cell that fails."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from domain.errors import BadValue, Problem
from domain.events.bodies import Source
from domain.events.price_histories import PriceBasis
from domain.problem_codes import Code
from indexledger.inputs.columns import Layout


class Place(NamedTuple):
    """Where a fact was given. One given by `record` has no file and no row."""

    source: Source
    row: int | None = None

    def problem(self, code: Code, cause: str, remedy: str, column: str | None = None) -> Problem:
        return self.locate(Problem(cause, remedy, column=column, code=code))

    def locate(self, problem: Problem) -> Problem:
        file = self.source.name if self.source.sha256 else None
        return replace(problem, file=file, row=self.row or None)

    def refusing(self, bad: BadValue, column: str | None = None) -> Problem:
        return self.problem(bad.code, bad.cause, bad.remedy, bad.column or column)


class Row(NamedTuple):
    """One row's checked values, and where it was given."""

    place: Place
    values: dict[str, Any]
    """Only the cells that were filled in."""


class Timestamp(NamedTuple):
    """A date that came with a time, and so may be another day at the exchange."""

    row: Row
    column: str
    moment: datetime


@dataclass
class Sheet:
    """The checked rows of one table."""

    source: Source
    kind: str
    rows: list[Row] = field(default_factory=list)
    refused_names: set[str] = field(default_factory=set)
    """The securities or indices of its bad rows, which other files are not blamed for naming."""
    is_history: bool = False
    """Each ticker means one company on every day, even if it was once another's."""
    basis: PriceBasis | None = None
    """For dividends from a vendor, whether they are divided by later splits."""
    timestamps: list[Timestamp] = field(default_factory=list)


def parse_row(
    place: Place, layout: Layout, cells: dict[str, str], problems: list[Problem]
) -> Row | None:
    values, before = {}, len(problems)
    for column in layout.columns:
        if cell := cells.get(column.name, "").strip():
            try:
                values[column.name] = column.parse(cell)
            except BadValue as bad:
                problems.append(place.refusing(bad, column.name))
        elif column in layout.required and column.name not in layout.may_be_blank:
            problems.append(
                place.problem(Code.BAD_VALUE, "A value is missing.", "Give one.", column.name)
            )
    return Row(place, values) if len(problems) == before else None
