"""A table's rows as checked values, with a problem for each cell that fails."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from domain.errors import BadValue, Problem
from domain.events import Source
from indexledger.files.layouts import Layout

Line = tuple[int, Sequence[str]]


class Place(NamedTuple):
    """Where a fact was given. One given by `record` has no file and no row."""

    source: Source
    row: int | None = None

    def problem(self, cause: str, remedy: str, column: str | None = None) -> Problem:
        file = self.source.name if self.source.sha256 else None
        return Problem(cause, remedy, file, self.row or None, column)

    def refusing(self, bad: BadValue, column: str | None = None) -> Problem:
        return self.problem(bad.cause, bad.remedy, bad.column or column)


class Row(NamedTuple):
    place: Place
    values: dict[str, Any]
    """Only the cells that were filled in."""


@dataclass
class Sheet:
    source: Source
    kind: str
    rows: list[Row] = field(default_factory=list)
    spoiled: set[str] = field(default_factory=set)
    """The securities or indices of its bad rows, which other files are not blamed for naming."""


def shaped(
    source: Source,
    layout: Layout,
    header: Sequence[str],
    lines: Iterable[Line],
    problems: list[Problem],
) -> Iterator[Line]:
    """The lines that hold anything, with a cell for each column. Optional ones may be left off."""
    width = len(header)
    needed = 1 + max(header.index(column.name) for column in layout.required)
    for number, cells in lines:
        if len(cells) == width and cells[0].strip():
            yield number, cells
        elif not "".join(cells).strip():
            continue
        elif len(cells) < needed or "".join(cells[width:]).strip():
            cause = f"The row has {len(cells)} cells, and the header {width}."
            remedy = "Give a cell for each column, and put quotes round any that holds a comma."
            problems.append(Place(source, number).problem(cause, remedy))
        else:
            yield number, [*cells[:width], *[""] * (width - len(cells))]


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
            problems.append(place.problem("A value is missing.", "Give one.", column.name))
    return Row(place, values) if len(problems) == before else None


def read_sheet(
    source: Source,
    layout: Layout,
    header: Sequence[str],
    lines: Iterable[Line],
    problems: list[Problem],
) -> Sheet:
    sheet = Sheet(source, layout.kind)
    for number, line in shaped(source, layout, header, lines, problems):
        cells = dict(zip(header, line, strict=True))
        if row := parse_row(Place(source, number), layout, cells, problems):
            sheet.rows.append(row)
        else:
            sheet.spoiled.add(cells.get("security", "").strip().upper())
    return sheet
