"""Delimited text as numbered lines of cells. Nothing here knows what a column means."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import count, islice

from domain.errors import BadValue
from indexledger.files import limits
from indexledger.files.blocks import Block, Line
from indexledger.files.column_names import is_known

HEAD_LINES = 100
"""The header must be among this many."""

SERIAL_ZERO = date(1899, 12, 30)

_WORTH_ARROW = 20_000
"""Fewer lines are read in less time than Arrow takes to import."""

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(rb'"?sep=(.)"?[\r\n]', re.IGNORECASE)


class Typed(str):
    """A cell that its file held as a number or a date, so that no locale bears on it."""


class Formatted(Typed):
    """A workbook's number with the unit that its format shows, such as 1.55% for 0.0155."""

    stored: str


@dataclass(frozen=True)
class Grid:
    """The lines of cells in one table of a file, whatever its format."""

    lines: Callable[[], Iterator[Line]]
    """Each call starts again."""
    length: int
    name: str = ""
    """Within a file that holds several."""
    has_commas: bool = True
    """False if no cell can hold one, which spares a search for decimal commas."""
    notes: Sequence[str] = ()
    """What stands beside the table."""
    serial_zero: date = SERIAL_ZERO
    """The day from which a spreadsheet's serial numbers count."""
    groups_with_points: Callable[[], bool] = lambda: True
    """False if no cell is like 1.234.567, the only other sign of decimal commas."""
    blocks: Callable[[int, int], list[Block] | None] = lambda first, width: None
    """The lines from a number on, if they are all so wide and can be split all at once."""


def check_lines(content: bytes) -> int:
    """Checks the limits that need no decoding. Returns the number of lines."""
    length = max((content.count(end) for end in (b"\n", b"\r") if end in content), default=0)
    limits.check(length - HEAD_LINES, limits.CLOSES, " rows")
    for start in range(0, len(content) - limits.LINE_BYTES, limits.LINE_BYTES):
        if all(content.find(end, start, start + limits.LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            limits.check(len(content), limits.LINE_BYTES, "bytes for one row")
    return length


def delimited_grid(content: bytes) -> Grid:
    length = check_lines(content)

    def lines(delimiter: str) -> Iterator[Line]:
        text = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
        reader = csv.reader(
            text, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True
        )
        numbers = count(1)
        try:
            yield from zip(numbers, reader, strict=False)
        except csv.Error as error:
            cause = f"Row {next(numbers) - 1} is not valid CSV: {error}."
            raise BadValue(cause, "Check its quotation marks.") from None

    def fit(delimiter: str) -> tuple[int, int]:
        """The most titles that it finds in one line, and then the most cells."""
        best = 0, 0
        with suppress(BadValue):
            for _, cells in islice(lines(delimiter), HEAD_LINES):
                best = max(
                    best, ((sum(map(is_known, cells[:50])) if len(cells) > 1 else 0), len(cells))
                )
        return best

    declared = _SEP_LINE.match(content)
    delimiter = declared[1].decode("latin-1") if declared else ""
    if not (delimiter and delimiter in _DELIMITERS):
        declared, delimiter = None, max(_DELIMITERS, key=fit)
    limits.check(content.count(delimiter.encode()), limits.CELLS, " cells")
    has_commas = (b'"' if delimiter == "," else b",") in content

    def blocks(first: int, width: int) -> list[Block] | None:
        if length < _WORTH_ARROW:
            return None
        from indexledger.files.csv_blocks import csv_blocks

        return csv_blocks(content, delimiter, first, width)

    return Grid(
        lambda: islice(lines(delimiter), bool(declared), None),
        length,
        "",
        has_commas,
        groups_with_points=lambda: (
            bool(re.search(rb"\.\d{2,3}\.\d{3}", content)) or not content.isascii()
        ),
        blocks=blocks,
    )
