"""One table of a file: its rows, less titles and footers, with cells in the ledger's own form."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import dropwhile, islice

from domain.errors import BadValue, Problem
from domain.events.bodies import Source
from domain.problem_codes import Code
from domain.remedies import phrase
from indexledger.files import column_names, dates, limits, numerals
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.grids import Grid, Line
from indexledger.files.headers import Header, Heading
from indexledger.files.read_options import ReadOptions, map_title
from indexledger.files.sheets import Place, Row, parse_row
from indexledger.files.titles_and_footers import (
    COUNTS,
    FRACTIONS,
    MONEY,
    NUMBERS,
    TOTALS,
    Margins,
    tidy,
)
from indexledger.inputs import cells
from indexledger.inputs.cells import shown
from indexledger.inputs.columns import Layout
from indexledger.inputs.layouts import ACTIONS, CLOSES

_NO_TEXT = ("null", "n/a", "#n/a")
_NO_VALUE = (*_NO_TEXT, "na", "n.a.", "nan", "nat", "none", "nil", "-", "--", "\u2013", "\u2014")
_CHUNK_CELLS = 12_000  # Few enough to stay in the processor's cache from one pass to the next.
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
        if header.tickers:
            names = "date", "security", "close"
            self.columns = {name: Heading(at, name) for at, name in enumerate(names)}
            self.columns["close"] = Heading(2, "close", header.unit)
        self._grid, self._progress, self._start = grid, progress, header.row
        self._parsers = {column.name: column.parse for column in self.layout.columns}
        self._parsers |= {
            "dividend": cells.amount,
            "split": cells.ratio_term,
            "ratio": cells.ratio_term,
        }
        self._earlier, self._margins = len(problems), Margins(header, self._parsers)
        self._read_margins()
        self.mark = read_options.decimal or "point"
        if not read_options.decimal and (grid.has_commas or self.layout is not CLOSES):
            self.mark = numerals.mark_of(self._numbers())

    def chunks(self, reporting: bool = True) -> Iterator[list[Line]]:
        """Lines with a cell for each column. A column for each security is made a row for each."""
        width, footer, count = len(self.header.titles), list[Line](), 0
        lines = dropwhile(lambda line: line[0] <= self._start, self._grid.lines())
        most = limits.CLOSES if self.layout is CLOSES else limits.OTHER_ROWS
        limits.check(self._grid.length - self._start, most, f" rows of {self.layout.kind}")
        while chunk := list(islice(lines, _CHUNK_CELLS // width + 1)):
            self._progress(chunk[0][0], max(self._grid.length, chunk[0][0]))
            chunk, footer = [*footer, *chunk], []
            while chunk and self._margins.is_footer(chunk[-1][1]):
                footer.append(chunk.pop())
            footer = [line for line in reversed(footer) if "".join(line[1]).strip()]
            limits.check(len(footer), limits.PROBLEMS, " rows that are not part of its table")
            first = self.header.titles[0]
            if not all(len(line) == width and line[0] and line[0] != first for _, line in chunk):
                chunk = list(self._shaped(chunk, reporting))
            chunk = list(self._by_security(chunk)) if self.header.tickers else chunk
            limits.check(count := count + len(chunk), most, f" rows of {self.layout.kind}")
            if chunk:
                yield chunk
            if reporting and len(self.problems) - self._earlier > limits.PROBLEMS:
                cause = f"It has more than {limits.PROBLEMS:,} errors, so the rest was not read."
                raise BadValue(cause, "Put these right first.")
        if reporting:
            self._skip(footer, "after the table")

    def rows(self) -> Iterator[Line]:
        return (line for chunk in self.chunks() for line in chunk)

    def cells(self, line: Sequence[str]) -> dict[str, str]:
        return {name: line[heading.at] for name, heading in self.columns.items()} | self.fixed

    def row(self, number: int, line: Sequence[str], withdrawing: bool = False) -> Row | None:
        """Its values, or else None and a problem for each bad cell."""
        place, before = Place(self.source, number), len(self.problems)
        given = self.cells(line)
        texts, currencies, unread = {}, set(), set()
        try:
            given = _with_ratio(given) if self.layout is ACTIONS else given
        except BadValue as bad:
            self.problems.append(place.refusing(bad))
            return None
        for name, cell in given.items():
            if not cell or name in ("dividend", "split"):
                continue
            try:
                texts[name], currency = self.plain(name, cell)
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
        layout = _allowing_blanks(self.layout, withdrawing, tuple(unread))
        row = parse_row(place, layout, texts, self.problems)
        if row and len(self.problems) == before:
            self._check_credit(row, given)
        self.problems[before:] = map(self._with_way_out, self.problems[before:])
        return row if len(self.problems) == before else None

    def plain(self, name: str, cell: str) -> numerals.Numeral:
        """A cell as its column's parser takes it, and any currency that it names."""
        cell, parse = tidy(cell), self._parsers[name]
        if parse in (cells.text, cells.themes):
            return numerals.Numeral("" if cell.lower() in _NO_TEXT else cell)
        cell = _unwrapped(cell)
        # NA is a ticker, and so is NULL on a row that needs one.
        if name != "security" and cell.lower() in (
            _NO_TEXT if parse is cells.ticker else _NO_VALUE
        ):
            return numerals.Numeral("")
        if parse is cells.day:
            return numerals.Numeral(
                dates.iso(cell, self._order if dates.needs_order(cell) else None)
            )
        if parse in NUMBERS and cell:
            unit = self.columns[name].unit if name in self.columns else None
            is_ratio = bool(unit and unit.is_ratio)
            if is_ratio and parse not in FRACTIONS:
                raise BadValue("Its title says that it is a percentage.", "Give the amount itself.")
            if parse is cells.percentage and not (is_ratio or "%" in cell):
                title = self.columns[name].title[:40] if name in self.columns else ""
                cause = f"{shown(cell)} could be a percentage or a fraction."
                mapping = phrase(", or give ", map_title(title, f"{name} (%)"), " or (fraction)")
                remedy = phrase("Write it with a % sign", mapping if title else "", ".")
                raise BadValue(cause, remedy, code=Code.AMBIGUOUS_VALUE)
            return numerals.plain(cell, self.mark, unit, parse in MONEY, parse in FRACTIONS)
        return numerals.Numeral(cell)

    def distinct(self, name: str) -> set[str]:
        at = self.columns[name].at
        return {tidy(line[at]) for chunk in self.chunks(False) for _, line in chunk}

    def warn(self, row: int | None, code: Code, cause: str, remedy: str = "") -> None:
        self.warnings.append(Place(self.source, row).problem(code, cause, remedy))

    @cached_property
    def _order(self) -> str:
        return self.read_options.date_order or dates.order_of(self._cells_of((cells.day,)))

    def _cells_of(self, parsers: Sequence[object]) -> Iterator[tuple[int, str]]:
        places = [h.at for name, h in self.columns.items() if self._parsers[name] in parsers]
        seen: set[str] = set()
        chunks = self.chunks(False) if places else ()
        for chunk in chunks:
            for number, line in chunk:
                for at in places:
                    if line[at] not in seen:
                        yield number, _unwrapped(tidy(line[at]))
                        seen.add(line[at])
            if len(seen) > _REMEMBERED_CELLS:
                seen.clear()
        fixed = (cell for name, cell in self.fixed.items() if self._parsers[name] in parsers)
        yield from ((self.header.row, cell) for cell in fixed)

    def _numbers(self) -> Iterator[tuple[int, str, bool]]:
        for number, cell in self._cells_of([parse for parse in NUMBERS if parse not in COUNTS]):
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

    def _read_margins(self) -> None:
        """Takes units from a row under the header, and passes over titles above it."""
        above: list[Line] = [(0, [note]) for note in self._grid.notes]
        for number, line in self._grid.lines():
            if number > self.header.row:
                self._take_units(number, line)
                break
            if number < self.header.row and "".join(line).strip():
                above.append((number, line))
        self._margins.check_titles(above, self.read_options.prices == "traded")
        self._skip(above, "above the header")

    def _take_units(self, number: int, line: Sequence[str]) -> None:
        if self._margins.is_fact(line) or len(line) > len(self.header.titles):
            return
        filled = {at: cell.strip().strip("()[]") for at, cell in enumerate(line) if cell.strip()}
        units = {at: column_names.unit(cell) for at, cell in filled.items()}
        numeric = {h.at for name, h in self.columns.items() if self._parsers[name] in NUMBERS}
        wordy = not any(character in "123456789" for cell in line for character in cell)
        if (
            wordy
            and not self.header.tickers
            and numeric & filled.keys()
            and all(units[at] for at in numeric & filled.keys())
        ):
            self._start = number
            for name, heading in self.columns.items():
                self.columns[name] = heading._replace(unit=heading.unit or units.get(heading.at))

    def _skip(self, lines: list[Line], where: str) -> None:
        self._margins.check_small_print(lines, self.columns)
        if lines:
            number, line = lines[0]
            others = f", and {len(lines) - 1} more" if len(lines) > 1 else ""
            text = shown(" ".join(filter(None, map(str.strip, line))))
            self.warn(number, Code.LEFT_OUT, f"Passed over, as it is {where}: {text}{others}.")

    def _shaped(self, chunk: list[Line], reporting: bool) -> Iterator[Line]:
        """Optional cells may be left off the end. A header that comes again is passed over."""
        header, width = self.header, len(self.header.titles)
        required = (header.columns.get(column.name) for column in header.layout.required)
        needed = width if header.tickers else 1 + max((h.at for h in required if h), default=0)
        needed = min(needed, 1 + max(header.tickers, default=needed))
        for number, line in chunk:
            if not "".join(line).strip() or list(map(tidy, line)) == list(map(tidy, header.titles)):
                continue
            if len(line) >= needed and not "".join(line[width:]).strip():
                yield number, [*line[:width], *[""] * (width - len(line))]
            elif reporting:
                cause = f"The row has {len(line)} cells, and the header {width}."
                remedy = "Give a cell for each column, and put quotes round any that holds a comma."
                self.problems.append(
                    Place(self.source, number).problem(Code.BAD_VALUE, cause, remedy)
                )

    def _by_security(self, chunk: list[Line]) -> Iterator[Line]:
        at = self.header.columns["date"].at
        untitled = [p for p, title in enumerate(self.header.titles) if p > at and not title.strip()]
        for number, line in chunk:
            if stray := [place for place in untitled if line[place].strip()]:
                cause = f"Row {number} has a value in column {stray[0] + 1}, which has no title."
                raise BadValue(cause, "Give the column its ticker, or remove it.")
            for place, ticker in self.header.tickers.items():
                if line[place].strip().lower() not in ("", *_NO_VALUE):
                    yield number, (line[at], ticker, line[place])


def _with_ratio(given: dict[str, str]) -> dict[str, str]:
    column = "ratio" if tidy(given.get("ratio", "")).lower() not in ("", *_NO_VALUE) else "new"
    cell = tidy(given.get(column, ""))
    given = {name: text for name, text in given.items() if name != "ratio"}
    action = column_names.word(given["action"])
    if not (terms := numerals.ratio(cell)):
        if column == "new":
            return given
        if "split" not in action or "reverse" in action or not re.fullmatch(r"[\d.,]+", cell):
            cause = f"{shown(cell)} is not a ratio."
            raise BadValue(
                cause, "Write it like 1 for 4. A spreadsheet takes 1:4 for a time.", column
            )
        terms = cell, "1"
    if "consolidation" in action or "reverse" in action:
        # Both 1:10 and 10:1 are used for ten shares that become one.
        small, large = sorted(terms, key=lambda term: (len(re.split("[.,]", term)[0]), term))
        terms = small, large
    for name, term in zip(("new", "existing"), terms, strict=True):
        if name != column and tidy(given.get(name, "")).lower() not in ("", term, *_NO_VALUE):
            cause = "Its ratio is given twice, and the two differ."
            raise BadValue(cause, "Give a ratio, or new and existing.", column)
    return given | {"new": terms[0], "existing": terms[1]}


def _unwrapped(cell: str) -> str:
    """Without full-width forms, or the marks that keep a spreadsheet from changing a cell."""
    if cell.isascii() and not cell.startswith(("'", '="')):
        return cell
    narrow = (unicodedata.normalize("NFKC", c) if c.isspace() or c >= "\uff01" else c for c in cell)
    return re.sub(r"""^'|^="(.*)"$""", r"\1", "".join(narrow))


@cache
def _allowing_blanks(layout: Layout, withdrawing: bool, columns: tuple[str, ...]) -> Layout:
    layout = layout.for_withdrawal() if withdrawing else layout
    return replace(layout, may_be_blank=(*layout.may_be_blank, *columns))
