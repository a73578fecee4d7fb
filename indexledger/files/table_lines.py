"""The lines of a table that hold its data, each with a cell for each column."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import dropwhile, islice, takewhile
from operator import itemgetter

from domain.errors import BadValue, Problem
from domain.events.bodies import Source
from domain.problem_codes import Code
from indexledger.files import limits, vendors
from indexledger.files.blocks import Block, Line
from indexledger.files.cell_text import tidy
from indexledger.files.grids import HEAD_LINES, Grid
from indexledger.files.headers import Header
from indexledger.files.row_filters import RowFilter
from indexledger.files.sheets import Place
from indexledger.files.titles_and_footers import TitlesAndFooters
from indexledger.files.wide import Wide
from indexledger.inputs.layouts import CLOSES

_CHUNK_CELLS = 12_000  # Few enough to stay in the processor's cache from one pass to the next.


class TableLines:
    """A grid's lines under its header, less its totals, its remarks and its unwanted rows."""

    def __init__(
        self,
        source: Source,
        grid: Grid,
        header: Header,
        margins: TitlesAndFooters,
        progress: Callable[[int, int], None],
    ) -> None:
        self.filters: list[RowFilter] = []
        self.problems: list[Problem] = []
        """Those that the latest pass has found, as are the next two."""
        self.passed_over: dict[str, list[Line]] = {}
        self.filtered: Counter[str] = Counter()
        self._source, self._grid, self._header = source, grid, header
        self._margins, self._progress = margins, progress
        self._width = len(header.written)

    def above(self) -> list[Line]:
        first = self._header.lines[0][0] if self._header.lines else self._header.row + 1
        lines = takewhile(lambda line: line[0] < first, self._grid.lines())
        notes: list[Line] = [(0, [note]) for note in self._grid.notes]
        return notes + [line for line in lines if "".join(line[1]).strip()]

    def chunks(self) -> Iterator[list[Line]]:
        header, footer, count = self._header, list[Line](), 0
        self.problems, self.filtered = [], Counter()
        self.passed_over = {"not a row of the table": [], "after the table": []}
        self._check_length(self._grid.length - header.row)
        lines = self._below()
        while chunk := list(islice(lines, _CHUNK_CELLS // self._width + 1)):
            self._progress(chunk[0][0], max(self._grid.length, chunk[0][0]))
            chunk, footer = [*footer, *chunk], []
            while chunk and self._margins.is_footer(chunk[-1][1]):
                footer.append(chunk.pop())
            footer = [line for line in reversed(footer) if "".join(line[1]).strip()]
            rows = [line for _, line in chunk]
            if {*map(len, rows)} - {self._width} or not self._are_whole(partial(_cells_in, rows)):
                chunk = list(self._shaped(chunk))
            strays = len(footer) + len(self.passed_over["not a row of the table"])
            limits.check(strays, limits.PROBLEMS, " rows that are not part of its table")
            chunk = self._filtered(list(self._long(header.wide, chunk)) if header.wide else chunk)
            self._check_length(count := count + len(chunk))
            yield chunk
        self.passed_over["after the table"] = footer

    def clean_blocks(self) -> list[Block] | None:
        """All of its lines at once, if `chunks` would give every one of them just as it is."""
        header = self._header
        self._check_length(self._grid.length - header.row)
        if header.wide or self.filters or self._width < 2:
            return None
        if not (blocks := self._grid.blocks(header.row + 1, self._width)):
            return None
        # A line break in a quoted title would have put the lines' numbers out.
        starts_alike = next(self._below(), None) == (header.row + 1, blocks[0].line(0))
        if not starts_alike or self._margins.is_footer(blocks[-1].line(-1)):
            return None
        if not all(self._are_whole(partial(_texts_in, block)) for block in blocks):
            return None
        self._check_length(sum(len(block.numbers) for block in blocks))
        return blocks

    def _are_whole(self, column: Callable[[int], Collection[str]]) -> bool:
        """Whether some lines, of the right width, are all data. `column` gives their cells."""
        is_labelled = {"", self._header.written[0]}.isdisjoint(column(0))
        return is_labelled and self._margins.are_plainly_data(column)

    def _check_length(self, rows: int) -> None:
        layout = self._header.layout
        most = limits.CLOSES if layout is CLOSES else limits.OTHER_ROWS
        limits.check(rows, most, f" rows of {layout.kind}")

    def _below(self) -> Iterator[Line]:
        lines = dropwhile(lambda line: line[0] <= self._header.row, self._grid.lines())
        return takewhile(lambda x: len(x[1]) != 1 or x[1][0] not in vendors.TRAILERS, lines)

    def _shaped(self, chunk: list[Line]) -> Iterator[Line]:
        """Optional cells may be left off the end. A header that comes again is passed over."""
        header, width = self._header, self._width
        required = header.wide.value_places if header.wide else [h.at for h in header.required]
        needed = 1 + max(required, default=0)
        again = [list(map(tidy, titles)) for _, titles in header.lines]
        for number, line in chunk:
            if not "".join(line).strip() or list(map(tidy, line)) in again:
                continue
            fits = len(line) >= needed and not "".join(line[width:]).strip()
            whole = [*line[:width], *[""] * (width - len(line))]
            is_plain = fits and self._margins.are_plainly_data(partial(_cells_in, [whole]))
            if not is_plain and (self._margins.is_aside(line) or self._is_sum(number, line)):
                self.passed_over["not a row of the table"].append((number, line))
            elif fits:
                yield number, whole
            else:
                cause = f"The row has {len(line)} cells, and the header {width}."
                remedy = "Give a cell for each column, and put quotes round any that holds a comma."
                self.problems.append(
                    Place(self._source, number).problem(Code.BAD_VALUE, cause, remedy)
                )

    def _is_sum(self, number: int, line: Sequence[str]) -> bool:
        """A last row with no label is a total only if it adds up. Otherwise it lacks its ticker."""
        totals = self._margins.total_cells(line)
        if not totals or number < self._grid.length - HEAD_LINES:
            return False
        above = [x for n, x in self._below() if n < number and self._margins.is_fact(x)]
        above = [x for x in above if not self._margins.is_footer(x)]
        with suppress(ArithmeticError, IndexError):
            return len(above) > 1 and all(
                abs(sum(_digits(x[at]) for x in above) - _digits(total)) <= _digits(total) / 1000
                for at, total in totals.items()
            )
        return False

    def _long(self, wide: Wide, chunk: list[Line]) -> Iterator[Line]:
        used, first = {*wide.date_places, *wide.value_places}, wide.date_places[0]
        titles = enumerate(self._header.written)
        untitled = [
            at for at, title in titles if at > first and at not in used and not title.strip()
        ]
        for number, line in chunk:
            if stray := [place for place in untitled if line[place].strip()]:
                cause = f"Row {number} has a value in column {stray[0] + 1}, which has no title."
                raise BadValue(cause, "Give the column its ticker, or remove it.")
            yield from ((number, each) for each in wide.long_lines(line))

    def _filtered(self, chunk: list[Line]) -> list[Line]:
        for keeps, reason in self.filters:
            before, chunk = len(chunk), [line for line in chunk if keeps(line[1])]
            if reason and len(chunk) < before:
                self.filtered[reason] += before - len(chunk)
        return chunk


def _cells_in(rows: Sequence[Sequence[str]], at: int) -> set[str]:
    return set(map(itemgetter(at), rows))


def _texts_in(block: Block, at: int) -> Sequence[str]:
    return block.column(at).texts


def _digits(cell: str) -> Decimal:
    return Decimal(re.sub(r"[^\d.]", "", cell) or 0)
