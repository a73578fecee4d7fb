"""Looks at the columns that are not read, in case one would move a level."""

import re
from collections.abc import Iterator
from itertools import islice

from domain.errors import BadValue
from domain.problem_codes import Code
from domain.remedies import phrase
from indexledger.files import column_names, dates, vendors
from indexledger.files.blocks import Line
from indexledger.files.cell_text import tidy
from indexledger.files.read_options import map_title
from indexledger.files.tables import Table
from indexledger.inputs.cells import shown
from indexledger.inputs.layouts import ACTIONS, CLOSES

_NAMES_A_UNIT = re.compile(r"(^|_)(units?|currency|ccy|curr|crncy)(_|$)")
_ACTION_IN_WORDS = re.compile(r"[\d.:/]+ (dividend|stock split)s?", re.IGNORECASE)
_ROWS_SAMPLED = 10_000

_BEARS_ON_LEVELS = {
    CLOSES: re.compile(
        r"(^|_)(div|dvd|dps|distrib|payout|cap(ital)?_gain|cash(_amount|_paid|$)|split|bonus|facpr)"
    ),
    ACTIONS: re.compile(r"imput|credit|special|split"),
}


_NEVER_PAID = re.compile(r"yield|yld|date|cover|annual|ttm|pct|percent|freq|adj|divisor|rating")


def check_ignored(table: Table) -> None:
    titles = [each.strip() for each in table.header.titles]
    sample = list(islice(table.look_through(), _ROWS_SAMPLED))
    for title in table.header.ignored:
        word, at = column_names.word(title), titles.index(title)
        if doubt := _doubt(table, word, {tidy(line[at]) for _, line in sample} - {""}):
            remedy = phrase(doubt[1], " To ignore it, give ", map_title(title, ""), ".")
            raise BadValue(
                f"The column {shown(title)} {doubt[0]}.", remedy, code=Code.AMBIGUOUS_VALUE
            )
        if table.layout in _BEARS_ON_LEVELS and word not in ("open", "high", "low"):
            _check_figures(table, title, at, sample)


def _doubt(table: Table, word: str, found: set[str]) -> tuple[str, str] | None:
    """What is wrong with ignoring a column that has these cells, and what to do instead."""
    if table.layout is CLOSES and any(map(_ACTION_IN_WORDS.fullmatch, found)):
        return "has dividends or splits among its prices", "Load them as a file of actions."
    if "dividend" in table.columns and word in ("ex_date", *column_names.ALIASES["ex_date"]):
        return "may date the dividends otherwise than their rows", "Load them as a file of actions."
    if not _NAMES_A_UNIT.search(word):
        return None
    if table.columns.keys() & {"rate", "forward"} and any(x.isdigit() and x != "1" for x in found):
        return "shows that some rates are for more than one unit", "Give each for one unit."
    units = set(filter(None, map(column_names.unit, found)))
    has_prices = table.layout in _BEARS_ON_LEVELS and "currency" not in {
        *table.columns,
        *table.fixed,
    }
    currencies = {each.currency for each in units} - {None}
    is_mixed = len(currencies) > (table.layout is CLOSES)
    if has_prices and (is_mixed or any(each.scale for each in units)):
        remedy = "If it is that of the figures, map it to currency, or give their title the unit."
        return "gives a currency or a unit", remedy
    return None


def _check_figures(table: Table, title: str, at: int, sample: list[Line]) -> None:
    word = column_names.word(title)
    is_named = _BEARS_ON_LEVELS[table.layout].search(word) and not (
        _NEVER_PAID.search(word) or "%" in title
    )
    if not is_named and table.layout is ACTIONS:
        return
    rows, count = _rows_with_figures(table.look_through() if is_named else iter(sample), at)
    if rows and is_named and (table.layout is ACTIONS or 2 * len(rows) <= max(count, 2)):
        raise BadValue(
            f"The column {shown(title)} is not known, and has a figure in row {rows[0]} that may "
            "bear on a level.",
            phrase(*_ways_out(table, title)),
            code=Code.AMBIGUOUS_VALUE,
        )
    if rows and (is_named or 3 * len(rows) <= count):
        cause = f"The ignored column {shown(title)} has figures that could be dividends."
        table.warn(rows[0], Code.LEFT_OUT, cause, phrase(*_ways_out(table, title)))


def _rows_with_figures(lines: Iterator[Line], at: int) -> tuple[list[int], int]:
    """Those whose figure is not the column's usual 0 or 1, and how many rows there are."""
    found = [(number, tidy(line[at])) for number, line in lines]
    ones = {"1", "1.0"} if 2 * sum(x in ("1", "1.0") for _, x in found) > len(found) > 1 else ()
    rows = [
        n
        for n, x in found
        if x not in ones and re.search("[1-9]", x) and not dates.looks_like_date(x)
    ]
    return rows, len(found)


def _ways_out(table: Table, title: str) -> Iterator[str]:
    if column_names.word(title) in vendors.NOT_A_RATIO:
        yield "It is not a split's own ratio, so load the splits as a file of actions. "
    elif table.layout is CLOSES:
        yield phrase(
            "If it is the cash for each share on its ex-date, give ",
            map_title(title, "dividend"),
            ". If it is the new shares for each old one, map it to split. ",
        )
    else:
        yield "Map it to the column that it means, or give each action a row of its own. "
    yield phrase("To ignore it, give ", map_title(title, ""), ".")
