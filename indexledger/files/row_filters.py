"""Which of a table's rows to read, where it has others that are not wanted."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from domain.errors import BadValue
from domain.remedies import Option, phrase
from indexledger.files import vendors
from indexledger.files.cell_text import tidy
from indexledger.files.column_names import word
from indexledger.files.headers import Header
from indexledger.files.read_options import ReadOptions
from indexledger.inputs.cells import shown
from indexledger.text.numbers import some_of

Rows = Callable[[], Iterable[Sequence[str]]]

_MOST_NAMED = 8


class RowFilter(NamedTuple):
    """A test of each row."""

    keeps: Callable[[Sequence[str]], bool]
    reason: str | None
    """Why the others are left out, unless the user asked for that."""


def place_of(title: str, header: Header) -> int | None:
    """A column by its title, its place, or the name that it has here."""
    title = title.removesuffix("!")
    words = list(map(word, header.titles))
    if word(title) in words:
        return words.index(word(title))
    if title.isascii() and title.isdigit() and 0 < int(title) <= len(words):
        return int(title) - 1
    return header.columns[word(title)].at if word(title) in header.columns else None


def row_filters(header: Header, read_options: ReadOptions, rows: Rows) -> Iterator[RowFilter]:
    chosen = set()
    for title, values in read_options.where.items():
        if (at := place_of(title, header)) is not None:
            chosen.add(at)
            yield _asked_for(at, title, values, rows)
    for title, cell in vendors.CASH_LINES.items():
        if (at := place_of(title, header)) is not None:
            yield RowFilter(partial(_differs, at, cell), "a fund's cash")
    vendor = vendors.vendor_of(set(map(word, header.titles)))
    for title, main in vendor.main_series.items() if vendor else ():
        if (at := place_of(title, header)) not in (None, *chosen) and "security" in header.columns:
            assert at is not None
            yield _main_series(header.columns["security"].at, at, main, rows)


def _differs(at: int, cell: str, line: Sequence[str]) -> bool:
    return line[at] != cell


def _asked_for(at: int, title: str, values: str, rows: Rows) -> RowFilter:
    named = {value.strip().casefold() for value in (values, *re.split("[,|]", values))}

    def keeps(line: Sequence[str]) -> bool:
        return (tidy(line[at]).casefold() in named) != title.endswith("!")

    if not any(map(keeps, rows())):
        found = sorted({shown(tidy(line[at])) for line in rows()})
        raise BadValue(
            phrase("No row is left by ", Option("where", shown(f"{title}={values}")), "."),
            f"That column has: {some_of(found, _MOST_NAMED)}.",
        )
    return RowFilter(keeps, None)


def _main_series(symbol: int, series: int, main: Sequence[str], rows: Rows) -> RowFilter:
    """A bond may share a company's symbol. A symbol that has no shares keeps its own rows."""
    have_shares = {line[symbol] for line in rows() if line[series].strip() in main}
    return RowFilter(
        lambda line: line[series].strip() in main or line[symbol] not in have_shares,
        "another series or board of a symbol",
    )
