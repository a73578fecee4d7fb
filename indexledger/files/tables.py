"""One table of a file: its rows, less titles and footers, with cells in the ledger's own form."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache, cached_property
from pathlib import PurePath

from domain.errors import BadValue, Problem
from domain.events.bodies import Source
from domain.problem_codes import Code
from domain.remedies import phrase
from indexledger.files import column_names, dates, limits, numerals, single_precision, vendors
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.blocks import Block, Line, LineBlock
from indexledger.files.cell_text import (
    COUNTS,
    FRACTIONS,
    MONEY,
    NO_FIELD_VALUE,
    NO_TEXT,
    NO_VALUE,
    NUMBERS,
    SPREADSHEET_ERROR,
    TOTALS,
    as_ticker,
    is_blank,
    tidy,
    unwrapped,
)
from indexledger.files.column_names import Unit
from indexledger.files.grids import Formatted, Grid, Typed
from indexledger.files.headers import Header
from indexledger.files.numerals import Marks
from indexledger.files.ratios import with_ratio
from indexledger.files.read_options import ReadOptions, map_title
from indexledger.files.row_filters import row_filters
from indexledger.files.sheets import Place, Row, Timestamp, parse_row
from indexledger.files.table_lines import TableLines
from indexledger.files.titles_and_footers import TitlesAndFooters
from indexledger.files.workbooks.contents import NO_RESULT
from indexledger.inputs import cells
from indexledger.inputs.cells import shown
from indexledger.inputs.columns import Layout
from indexledger.inputs.layouts import ACTIONS, CLOSES, FIELD_VALUES, SECURITIES

_IN_CURRENCY = re.compile(
    r"(?i:^\W*currency\W*|\b(?:prices|dividends|amounts|currency) in )([A-Z]{3})\b"
)
_REMEMBERED_CELLS = 100_000


class Table:
    """A grid under its header, which gives its rows as checked values."""

    def __init__(
        self,
        source: Source,
        grid: Grid,
        header: Header,
        read_options: ReadOptions,
        problems: list[Problem],
        progress: Callable[[int, int], None] = lambda done, total: None,
    ) -> None:
        self.source, self.header, self.read_options, self.problems = (
            source,
            header,
            read_options,
            problems,
        )
        self.layout, self.fixed = header.layout, header.fixed
        self.warnings: list[Problem] = []
        self.columns = header.columns
        """By place in the lines that `chunks` gives."""
        self.small_print: list[Line] = []
        """The lines around the table, once it has been read."""
        self.timestamps: list[Timestamp] = []
        self._serial_zero, self._progress = grid.serial_zero, progress
        self._parsers = {column.name: column.parse for column in self.layout.columns}
        self._parsers |= {
            "dividend": cells.amount,
            "adj_close": cells.amount,
            "dividend_currency": cells.currency,
            "split": cells.ratio_term,
            "ratio": cells.ratio_term,
        }
        self._earlier, self._margins = len(problems), TitlesAndFooters(header, self._parsers)
        self._lines = TableLines(source, grid, header, self._margins, progress)
        self._lines.filters = list(row_filters(header, read_options, self.every_line))
        above = self._lines.above()
        self._margins.check_titles(above, bool(read_options.prices))
        self._margins.check_small_print(header.lines[1:] if not header.wide else (), self.columns)
        self._pass_over(above, "above the header")
        self._take_currency(above)
        self._margins.check_small_print([(0, [grid.name])], self.columns)
        self.small_print.append((0, [grid.name or PurePath(source.name).name]))
        self.mark = read_options.decimal or "point"
        may_differ = grid.has_commas or (self.layout is not CLOSES and grid.groups_with_points())
        if may_differ and not read_options.decimal:
            self.mark = numerals.mark_of(self._numbers())

    def chunks(self) -> Iterator[list[Line]]:
        """The pass that reads the table, and reports what it leaves out."""
        for chunk in self._lines.chunks():
            self.problems += self._lines.problems
            self._lines.problems.clear()
            if chunk:
                yield chunk
            self.check_few_problems()
        for where, lines in self._lines.passed_over.items():
            self._pass_over(lines, where)
        for reason, count in self._lines.filtered.items():
            self.warn(None, Code.LEFT_OUT, f"Left out, being {reason}: {count:,} of its rows.")

    def blocks(self) -> Iterator[Block]:
        """The same pass, for reading a column at a time."""
        if (blocks := self._lines.clean_blocks()) is None:
            yield from map(LineBlock, self.chunks())
        while blocks:
            self._progress(int(blocks[0].numbers[0]), int(blocks[-1].numbers[-1]))
            yield blocks.pop(0)

    def check_few_problems(self) -> None:
        if len(self.problems) - self._earlier > limits.PROBLEMS:
            cause = f"It has more than {limits.PROBLEMS:,} errors, so the rest was not read."
            raise BadValue(cause, "Put these right first.")

    def look_through(self) -> Iterator[Line]:
        """Another pass, which reports nothing and may be made during the first."""
        return (line for chunk in copy(self._lines).chunks() for line in chunk)

    def every_line(self) -> Iterator[Sequence[str]]:
        return (line for _, line in self.look_through())

    def cells(self, line: Sequence[str]) -> dict[str, str]:
        return {name: line[heading.at] for name, heading in self.columns.items()} | self.fixed

    def row(self, number: int, line: Sequence[str], withdrawing: bool = False) -> Row | None:
        """Its values, or else None and a problem for each bad cell."""
        place, before = Place(self.source, number), len(self.problems)
        given = self.cells(line)
        texts, currencies, unread = {}, set(), set()
        try:
            given = with_ratio(given, self._size) if self.layout is ACTIONS else given
        except BadValue as bad:
            self.problems.append(place.refusing(bad))
            return None
        if hundredths := self.hundredths(given):
            given["currency"] = hundredths.currency or ""
        for name, cell in given.items():
            if not cell or name in ("dividend", "dividend_currency", "split", "adj_close"):
                continue
            if cell == "#N/A" and self.layout is ACTIONS:
                self.warn(number, Code.LEFT_OUT, f"Its {name} is #N/A, and is taken as blank.")
            try:
                texts[name], currency = self.plain(name, cell, hundredths)
                currencies.add(None if name in TOTALS else currency)
            except Ambiguous:
                raise
            except BadValue as bad:
                self.problems.append(place.refusing(bad, name))
                unread.add(name)
        if named := sorted(filter(None, currencies)):
            stated = texts.setdefault("currency", "") or named[0]
            if "currency" not in self._parsers or {*named} != {stated.upper()}:
                cause = f"Its amounts are marked as {' and '.join(sorted({*named, stated}))}."
                self.problems.append(
                    place.problem(Code.BAD_VALUE, cause, "Give them in one, with no sign.")
                )
            texts["currency"] = stated
        if (close := self.columns.get("close")) and close.unit and close.unit.is_signed:
            _read_sign(texts)
        layout = _allowing_blanks(self.layout, withdrawing, tuple(unread))
        row = parse_row(place, layout, texts, self.problems)
        if row and len(self.problems) == before:
            self._check_credit(row, given)
            for name, day in row.values.items():
                if isinstance(day, date) and (moment := moment_of(given[name], day)):
                    self.timestamps.append(Timestamp(row, name, moment))
        self.problems[before:] = map(self._with_way_out, self.problems[before:])
        return row if len(self.problems) == before else None

    def hundredths(self, given: Mapping[str, str]) -> Unit | None:
        """The unit of a row's prices and amounts, if its currency is pence or the like."""
        currency = column_names.HUNDREDTHS.get(tidy(given.get("currency", "")))
        return Unit(-2, currency) if currency and self.layout is not SECURITIES else None

    def is_gap(self, line: Sequence[str]) -> bool:
        """Whether it is a day for which a series has no figure."""
        given = self.cells(line)
        if self.layout is FIELD_VALUES:
            return tidy(given["value"]).lower() in NO_FIELD_VALUE
        return all(is_blank(cell) for name, cell in given.items() if self._parsers[name] in NUMBERS)

    def plain(self, name: str, cell: str, hundredths: Unit | None = None) -> numerals.Numeral:
        """A cell as its column's parser takes it, and any currency that it names."""
        cell, parse = tidy(cell), self._parsers[name]
        if isinstance(cell, Formatted) and parse not in (*NUMBERS, cells.ticker, cells.field_value):
            cell = Typed(cell.stored)
        if SPREADSHEET_ERROR.fullmatch(cell):
            what = "a formula with no result" if cell == NO_RESULT else "a spreadsheet's error"
            raise BadValue(
                f"{shown(cell)} is {what}, and not a plain number or word.",
                "Open it, put that right, and save it again.",
            )
        if parse in (cells.text, cells.themes):
            return numerals.Numeral("" if cell.lower() in NO_TEXT else cell)
        cell = unwrapped(cell)
        if parse is cells.field_value:
            unit = self.columns[name].unit if name in self.columns else None
            return numerals.plain(cell, self.mark, unit, Marks.PERCENT)
        if parse is cells.field_name:
            return numerals.Numeral(cell)
        # NA is a ticker, and so is NULL on a row that needs one.
        if name != "security" and cell.lower() in (NO_TEXT if parse is cells.ticker else NO_VALUE):
            return numerals.Numeral("")
        if parse is cells.day:
            order = self._order if dates.needs_order(cell) else None
            return numerals.Numeral(dates.iso(cell, order, self._serial_zero))
        if parse in NUMBERS:
            return self._number(name, cell, hundredths)
        if parse is cells.currency:
            return numerals.Numeral(vendors.OLD_CURRENCY_CODES.get(cell, cell))
        return numerals.Numeral(as_ticker(cell) if parse is cells.ticker else cell)

    def _number(self, name: str, cell: str, hundredths: Unit | None) -> numerals.Numeral:
        parse, unit = self._parsers[name], self.columns[name].unit if name in self.columns else None
        is_ratio = bool(unit and unit.is_ratio)
        if is_ratio and parse not in FRACTIONS:
            raise BadValue("Its title says that it is a percentage.", "Give the amount itself.")
        if parse is cells.percentage and not (is_ratio or "%" in cell):
            title = self.columns[name].title[:40] if name in self.columns else ""
            cause = f"{shown(cell)} could be a percentage or a fraction."
            mapping = phrase(", or give ", map_title(title, f"{name} (%)"), " or (fraction)")
            remedy = phrase("Write it with a % sign", mapping if title else "", ".")
            raise BadValue(cause, remedy, code=Code.AMBIGUOUS_VALUE)
        if hundredths and parse in MONEY and name not in TOTALS:
            if unit and not unit.scale:
                cause = (
                    "Its currency is in hundredths, such as pence, and its title says otherwise."
                )
                raise BadValue(cause, "Correct one of them.", code=Code.AMBIGUOUS_VALUE)
            unit = hundredths
        if name == "close" and (shortest := single_precision.cleaned([cell])):
            cell = Typed(shortest[0])
        allowed = (
            Marks.MONEY if parse in MONEY else Marks.PERCENT if parse in FRACTIONS else Marks.NONE
        )
        # 1.2M is near enough for a day's trading. A workbook has the digits that it does not show.
        if name in ("volume", *TOTALS) or (isinstance(cell, Formatted) and parse in COUNTS):
            allowed |= Marks.MULTIPLE
        return numerals.plain(cell, self.mark, unit, allowed)

    def _size(self, term: str) -> Decimal:
        return cells.number(self.plain("new", term).text)

    def distinct(self, name: str) -> set[str]:
        return {tidy(line[self.columns[name].at]) for line in self.every_line()}

    def warn(self, row: int | None, code: Code, cause: str, remedy: str = "") -> None:
        self.warnings.append(Place(self.source, row).problem(code, cause, remedy))

    @cached_property
    def _order(self) -> str:
        return self.read_options.date_order or dates.order_of(self._cells_of((cells.day,)))

    def _cells_of(self, parsers: Sequence[object]) -> Iterator[tuple[int, str]]:
        places = [h.at for name, h in self.columns.items() if self._parsers[name] in parsers]
        seen: set[str] = set()
        for number, line in self.look_through() if places else ():
            for at in places:
                if line[at] not in seen:
                    yield number, unwrapped(tidy(line[at]))
                    seen.add(line[at])
            if len(seen) > _REMEMBERED_CELLS:
                seen.clear()
        fixed = (cell for name, cell in self.fixed.items() if self._parsers[name] in parsers)
        yield from ((self.header.row, cell) for cell in fixed)

    def _numbers(self) -> Iterator[tuple[int, str, bool]]:
        for number, cell in self._cells_of(
            [cells.field_value, *(x for x in NUMBERS if x not in COUNTS)]
        ):
            yield from ((number, part, False) for part in numerals.ratio(cell) or [cell])
        yield from ((number, cell, True) for number, cell in self._cells_of(COUNTS))

    def _check_credit(self, row: Row, given: dict[str, str]) -> None:
        """Beside cash in cents, a bare credit could be in either unit. Its size shows which."""

        def has_unit(name: str) -> bool:
            titled = name in self.columns and self.columns[name].unit
            return bool(titled or re.search(r"[^\d.,\s]", given[name]))

        cash, credit = row.values.get("amount"), row.values.get("imputation")
        if cash and credit and credit > cash and has_unit("amount") and not has_unit("imputation"):
            title = self.columns["imputation"].title[:40] if "imputation" in self.columns else ""
            mapping = phrase(", or give ", map_title(title, "imputation (cents)")) if title else ""
            cause = f"Its credit has no unit, and {credit} dollars would be more than the cash."
            bad = BadValue(
                cause,
                phrase(f"Write it as {credit}c", mapping, "."),
                "imputation",
                Code.AMBIGUOUS_VALUE,
            )
            self.problems.append(row.place.refusing(bad))

    def _with_way_out(self, problem: Problem) -> Problem:
        """A column that was guessed from its title may be something else altogether."""
        heading = self.columns.get(name := problem.column or "")
        is_needed = any(column.name == name for column in self.layout.required)
        if not heading or is_needed or column_names.meaning(heading.title)[0] == name:
            return problem
        way = "If the column is something else, ignore it with "
        first = phrase(problem.remedy, " ") if problem.remedy else ""
        return replace(problem, remedy=phrase(first, way, map_title(heading.title, ""), "."))

    def _take_currency(self, above: list[Line]) -> None:
        """From a heading such as Dividends in USD."""
        has_none = "currency" in self._parsers.keys() - self.columns.keys() - self.fixed.keys()
        for number, line in above if has_none and self.layout in (CLOSES, ACTIONS) else ():
            found = _IN_CURRENCY.search(" ".join(line))
            if found and found[1].lower() in column_names.CURRENCY_SIGNS:
                self.fixed["currency"] = found[1]
                self.warn(number, Code.ASSUMED, f"Its figures are taken to be in {found[1]}.")
                return

    def _pass_over(self, lines: list[Line], where: str) -> None:
        self.small_print += lines
        self._margins.check_small_print(lines, self.columns)
        if lines:
            number, line = lines[0]
            others = f", and {len(lines) - 1} more" if len(lines) > 1 else ""
            text = shown(" ".join(filter(None, map(str.strip, line))))
            self.warn(number, Code.LEFT_OUT, f"Passed over, as it is {where}: {text}{others}.")


@cache
def _allowing_blanks(layout: Layout, withdrawing: bool, columns: tuple[str, ...]) -> Layout:
    layout = layout.for_withdrawal() if withdrawing else layout
    return replace(layout, may_be_blank=(*layout.may_be_blank, *columns))


def moment_of(cell: str, day: date) -> datetime | None:
    return dates.moment(unwrapped(tidy(cell)), day) if len(cell) > len("YYYYMMDD") else None


def _read_sign(texts: dict[str, str]) -> None:
    """CRSP gives the midpoint of the bid and the offer as a negative close, and no price as 0."""
    close = texts.get("close", "")
    if not close.strip("-0."):
        texts["close"] = ""
    elif close.startswith("-"):
        texts |= {"close": close[1:], "close_status": "estimated"}
