"""Tells a table's own rows from the titles above it and the footers below."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from domain.errors import BadValue
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.files import column_names, dates
from indexledger.files.grids import Line, Typed
from indexledger.files.headers import Header, Heading
from indexledger.files.read_options import map_title
from indexledger.inputs import cells
from indexledger.inputs.layouts import CLOSES

MONEY = (cells.amount, cells.price, cells.exit_price)
COUNTS = (cells.count, cells.positive_count)
FRACTIONS = (cells.fraction, cells.proportion, cells.percentage)
NUMBERS = (*MONEY, *COUNTS, *FRACTIONS, cells.positive, cells.ratio_term, cells.number)
TOTALS = ("value_traded", "on_market_value")
"""Money that is not for each share."""

# SUM is a ticker, and a spreadsheet shows a date that does not fit as ####.
_FOOTER = re.compile(
    r"(?:(?i:(?:grand |sub-?)?totals?|sources?|generated)|Sum|Notes?|End)(?![\w.-])"
    r"|[*#©] ?[A-Z]?[a-z]|©"
)
_NEVER_DATA = re.compile(r"[A-Za-z][a-z ]+:|\(?\d[\d,]* (?i:rows?|records?)\b[\w .)]*")
_RULE = re.compile(r"[-=_*`]{3,}")
_FIGURE = re.compile(r"\W*\d[\d.,' ]*[c%]?")
_MULTIPLES = re.compile(r"\b(thousands|millions)\b|['$]000", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def tidy(cell: str) -> str:
    if isinstance(cell, Typed):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).replace("\u00a0", " ")
    if not cell.isprintable() and not re.search(r"[\r\n].*[,;\t].*[,;\t]", cell[:2000]):
        # A line break within a cell, unless a stray quotation mark has swallowed a row.
        cell = re.sub(r"[\t\r\n]+", " ", cell)
    return cell.strip()


class Margins:
    """What tells a table's data from the titles, totals and notes around it."""

    def __init__(self, header: Header, parsers: Mapping[str, Callable[[str], Any]]) -> None:
        self._header, self._parsers = header, parsers
        self._dates = self._places((cells.day,))
        self._numbers = self._places(NUMBERS) + list(header.tickers)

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
        security = self._header.columns.get("security")
        named = _cells(line, [security.at] if security else [])
        names_one = any(map(_is_ticker, named))
        has_figure = any(map(_FIGURE.fullmatch, _cells(line, self._numbers)))
        if names_one and has_figure and named[0] != filled[0]:
            return False
        if _FOOTER.match(filled[0]):
            return bool(self._dates) or not (filled[0].isupper() and self.is_fact(line))
        words = len(re.findall("[A-Za-z]{2,}", filled[0])) if " " in filled[0] else 0
        if words > 2 and filled[0] in _cells(line, self._dates) and not has_figure:
            return True
        return words > 1 and not (names_one or has_figure or self.is_fact(line))

    def check_titles(self, above: Sequence[Line], as_traded: bool) -> None:
        header = self._header
        required = [header.columns.get(column.name) for column in header.layout.required]
        for number, line in above:
            given = _cells(line, [heading.at for heading in required if heading])
            is_whole = len(line) == len(header.titles) and all(given)
            if is_whole and sum(map(bool, line)) > 1 and self.is_fact(line):
                cause = f"Row {number} looks like data, but is above the header."
                raise BadValue(cause, "Move the header to the top.")
            has_both = any(map(column_names.is_adjusted, header.titles))
            doubtful = header.layout is CLOSES and not (as_traded or has_both)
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
        numeric = [name for name in columns if self._parsers[name] in NUMBERS]
        each = [name for name in numeric if self._parsers[name] in MONEY and name not in TOTALS]
        totals = [name for name in numeric if name not in each]
        for number, line in lines:
            for pattern, names, unit, others in (
                (column_names.CENTS, each, "(cents)", "(dollars)"),
                (_MULTIPLES, totals, "(000s)", "(m) or (units)"),
            ):
                words = pattern.search(" ".join(line))
                if words and names and not any(columns[name].unit for name in names):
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


def _is_ticker(cell: str) -> bool:
    try:
        return bool(cells.ticker(cell))
    except BadValue:
        return False
