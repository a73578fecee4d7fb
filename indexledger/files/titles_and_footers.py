"""Tells a table's own rows from the titles above it, and the totals and remarks among them."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any

from domain.errors import BadValue
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.files import column_names, dates
from indexledger.files.blocks import Line
from indexledger.files.cell_text import FIGURE, MONEY, NUMBERS, TOTALS, is_blank, is_ticker, tidy
from indexledger.files.headers import Header, Heading
from indexledger.files.read_options import map_title
from indexledger.inputs import cells
from indexledger.inputs.layouts import CLOSES, CONSTITUENTS, PROVIDER_HOLDINGS, SECURITIES

# SUM is a ticker, and a spreadsheet shows a date that does not fit as ####.
_FOOTER = re.compile(
    r"(?:(?i:(?:grand |sub-?)?totals?|sources?|generated)|Sum|Notes?|End)(?![\w.-])"
    r"|[*#©] ?[A-Z]?[a-z]|©"
)
_NEVER_DATA = re.compile(r"[A-Za-z][a-z ]+:|\(?\d[\d,]* (?i:rows?|records?)\b[\w .)]*")
_RULE = re.compile(r"[-=_*`]{3,}")
_CASH = re.compile(
    r".*\b(cash|money market|other (net )?assets)\b.*"
    r"|([\w.]+ ){0,2}(dollars?|euros?|pounds?|sterling|yen|francs?)",
    re.IGNORECASE,
)
_MULTIPLES = re.compile(r"\b(thousands|millions)\b|['$]000", re.IGNORECASE)


class TitlesAndFooters:
    """What tells a table's data from the titles, totals and notes around it."""

    def __init__(self, header: Header, parsers: Mapping[str, Callable[[str], Any]]) -> None:
        self._header, self._parsers = header, parsers
        self._dates, self._numbers = self._places((cells.day,)), self._places(NUMBERS)
        self._named = [h.at for name, h in header.columns.items() if name == "security"]
        self._required = [h.at for h in header.required]
        if wide := header.wide:
            self._dates = self._required = wide.date_places[:1]
            self._numbers, self._named = wide.value_places, []
        self._is_usual_date = lru_cache(4096)(lambda cell: dates.looks_like_date(tidy(cell)))

    def are_plainly_data(self, column: Callable[[int], Collection[str]]) -> bool:
        """A quick test of lines that have a cell for each column. `column` gives their cells."""
        days = (cell for at in self._dates[:1] for cell in column(at))
        names = (cell for at in self._named for cell in column(at))
        return all(map(self._is_usual_date, days)) and all(map(_is_usual_name, names))

    def is_aside(self, line: Sequence[str]) -> bool:
        """Whether a line among the rows is a remark, a total or a fund's cash."""
        named = "".join(_cells(line, self._named))
        if _is_usual_name(named) and (self._dates or self.is_fact(line) or named.isupper()):
            return False
        if self._named and self._header.layout in (
            CLOSES,
            SECURITIES,
            CONSTITUENTS,
            PROVIDER_HOLDINGS,
        ):
            is_nameless = is_blank(named) or named.startswith(("CASH_", "$"))
            if is_nameless and any(_CASH.fullmatch(tidy(cell)) for cell in line):
                return True
        return self.is_footer(line) or self.total_cells(line) == {}

    def total_cells(self, line: Sequence[str]) -> dict[int, str] | None:
        """For a line of figures alone, with no label or date, those that would be read."""
        filled = {at: text for at, cell in enumerate(line) if (text := tidy(cell))}
        keys = {*self._dates, *self._named}
        if not keys or keys & filled.keys() or not all(map(FIGURE.fullmatch, filled.values())):
            return None
        read = self._numbers if self._header.wide else [h.at for h in self._header.columns.values()]
        return {at: filled[at] for at in read if at in filled}

    def is_fact(self, line: Sequence[str]) -> bool:
        """Whether it has a date where one belongs or, in a table with none, a number."""
        fits = dates.looks_like_date if self._dates else _has_digit
        return any(map(fits, _cells(line, self._dates or self._numbers)))

    def is_footer(self, line: Sequence[str]) -> bool:
        """A row cut short, or with a bad date, must be refused and not taken for a footer."""
        filled = [text for cell in line if (text := tidy(cell))]
        if not filled or all(map(_RULE.fullmatch, filled)) or _NEVER_DATA.fullmatch(filled[0]):
            return True
        if self._dates and self.is_fact(line):
            return False
        named = _cells(line, self._named)
        names_one = any(map(is_ticker, named))
        has_figure = any(map(FIGURE.fullmatch, _cells(line, self._numbers)))
        if names_one and has_figure and named[0] != filled[0]:
            return False
        if _FOOTER.match(filled[0]):
            return bool(self._dates) or not (filled[0].isupper() and self.is_fact(line))
        words = len(re.findall("[A-Za-z]{2,}", filled[0])) if " " in filled[0] else 0
        if words > 2 and filled[0] in _cells(line, self._dates) and not has_figure:
            return True
        return words > 1 and not (names_one or has_figure or self.is_fact(line))

    def check_titles(self, above: Sequence[Line], is_basis_given: bool) -> None:
        header = self._header
        for number, line in above:
            given = _cells(line, self._required)
            is_whole = len(line) == len(header.written) and all(given)
            if is_whole and sum(map(bool, line)) > 1 and self.is_fact(line):
                cause = f"Row {number} looks like data, but is above the header."
                raise BadValue(cause, "Move the header to the top.")
            has_both = any(map(column_names.is_adjusted, header.titles))
            doubtful = header.layout is CLOSES and not (is_basis_given or has_both)
            if doubtful and any(map(column_names.is_adjusted, line)):
                raise BadValue(
                    f"Row {number} says that its prices are adjusted.",
                    phrase(
                        "Get the closes as they traded or, if these are, give ",
                        Option("prices", "traded"),
                        ".",
                    ),
                )

    def check_small_print(self, lines: Sequence[Line], columns: Mapping[str, Heading]) -> None:
        numeric = [
            name for name in columns if self._parsers[name] in NUMBERS and name != "adj_close"
        ]
        each = [name for name in numeric if self._parsers[name] in MONEY and name not in TOTALS]
        totals = [name for name in numeric if name not in each]
        for number, line in lines:
            for pattern, names, unit, others in (
                (column_names.CENTS, each, "(cents)", "(dollars)"),
                (_MULTIPLES, totals, "(000s)", "(m) or (units)"),
            ):
                words = pattern.search(" ".join(line))
                is_stated = pattern is column_names.CENTS and "currency" in {
                    *columns,
                    *self._header.fixed,
                }
                is_stated = is_stated and words is not None and words[0] in column_names.HUNDREDTHS
                if words and names and not (is_stated or any(columns[x].unit for x in names)):
                    raise BadValue(
                        f"{f'Row {number}' if number else 'It'} speaks of {words[0]}, and no "
                        "column's title gives a unit.",
                        phrase(
                            "Give it, as in ",
                            map_title(columns[names[0]].title, f"{names[0]} {unit}"),
                            f", or {others}.",
                        ),
                        code=Code.AMBIGUOUS_VALUE,
                    )

    def _places(self, parsers: Sequence[object]) -> list[int]:
        return [h.at for name, h in self._header.columns.items() if self._parsers[name] in parsers]


def _cells(line: Sequence[str], places: Sequence[int]) -> list[str]:
    return [tidy(line[at]) for at in places if at < len(line)]


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


@lru_cache(2**15)
def _is_usual_name(cell: str) -> bool:
    return is_ticker(cell) and not (_FOOTER.match(cell) or cell.startswith("CASH_"))
