"""Dates as files have them. A time is dropped as it stands, so a date never moves through UTC."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from domain.errors import BadValue
from domain.remedies import Option, phrase
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.grids import Typed
from indexledger.files.read_options import DATE_ORDERS
from indexledger.inputs.cells import shown

_TIME = (
    r"(?:(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:[a-z]{1,5}|[-+]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DAY, _MONTH = r"(?P<d>\d{1,2})(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})\.?"


def _form(pattern: str) -> re.Pattern[str]:
    return re.compile(_WEEKDAY + pattern + _TIME, re.ASCII | re.IGNORECASE)


_CLEAR = (
    _form(r"(?P<y>\d{4})(?P<s>[-/.])(?P<m>\d{1,2}|[a-z]{3,9})(?P=s)(?P<d>\d{1,2})"),
    _form(r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?:\.0|T\d{4,6}Z?)?"),
    _form(rf"{_DAY}[-/ .]* ?{_MONTH}[-/ ,]*(?P<y>\d{{4}}|\d\d)"),
    _form(rf"{_MONTH}[- ]{_DAY}[-, ]+(?P<y>\d{{4}})"),
)
_UNORDERED = _form(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)")
_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,]\d+)?", re.ASCII)
_MILLISECONDS = re.compile(r"\d{12,13}", re.ASCII)
_SERIAL_ZERO, _UNIX_ZERO, _DAY_IN_MS = date(1899, 12, 30), date(1970, 1, 1), 86_400_000
_MONTHS = "january february march april may june july august september october november december"
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def needs_order(cell: str) -> bool:
    return bool(_UNORDERED.fullmatch(cell))


def looks_like_date(cell: str) -> bool:
    return needs_order(cell) or _clear(cell) is not None


def iso(cell: str, order: str | None) -> str:
    """What is not a date is given back, for the parser to refuse."""
    if order and needs_order(cell):
        if day := _ordered(cell, order):
            return str(day)
        raise BadValue(
            f"{shown(cell)} is not a date, with the {_ORDERS[order]} as in the rest of the file.",
            phrase("Correct it, or give ", Option("date_order"), "."),
        )
    return str(_clear(cell) or cell)


def order_of(dates: Iterable[tuple[int, str]]) -> str:
    """The one order that fits the whole file. `dates` are its cells, each after its row."""
    unordered: dict[str, int] = {}
    typed = None
    for row, cell in dates:
        if isinstance(cell, Typed):
            typed = typed or row
        elif needs_order(cell):
            unordered.setdefault(cell, row)
    readings = {order: [_ordered(cell, order) for cell in unordered] for order in DATE_ORDERS}
    most = max(sum(map(bool, days)) for days in readings.values())
    best = [order for order, days in readings.items() if sum(map(bool, days)) == most]
    if typed:
        raise Ambiguous(
            f"Row {typed} holds a date, and row {min(unordered.values())} a text like one. A "
            "spreadsheet that took only some as dates may have swapped their days and months.",
            phrase("Check them, then give ", Option("date_order", best[0]), "."),
        )
    for cell, *days in zip(unordered, *(readings[order] for order in best), strict=True):
        if len(set(days)) > 1 and all(days):
            ways = " or ".join(f"{day:%d %B %Y}".lstrip("0") for day in dict.fromkeys(days) if day)
            options = [part for order in best for part in (" or ", Option("date_order", order))]
            raise Ambiguous(
                f"{shown(cell)} in row {unordered[cell]} could be {ways}, and no date in the file "
                "shows which.",
                phrase("Give ", *options[1:], "."),
                without_row=f"{shown(cell)} could be {ways}.",
            )
    return best[0]


def _ordered(cell: str, order: str) -> date | None:
    match = _UNORDERED.fullmatch(cell)
    assert match
    return _date(**dict(zip(order, match.group(1, 3, 4), strict=True)))


def _clear(cell: str) -> date | None:
    for form in _CLEAR:
        if match := form.fullmatch(cell):
            return _date(match["y"], match["m"], match["d"])
    if serial := _SERIAL.fullmatch(cell):
        return _SERIAL_ZERO + timedelta(days=int(serial[1]))
    # pandas writes a date as its midnight in UTC. Any other moment has no date of its own.
    if _MILLISECONDS.fullmatch(cell) and not int(cell) % _DAY_IN_MS:
        return _UNIX_ZERO + timedelta(days=int(cell) // _DAY_IN_MS)
    return None


def _date(y: str, m: str, d: str) -> date | None:
    named = (n for n, name in enumerate(_MONTHS.split(), start=1) if name.startswith(m.lower()))
    month, year = int(m) if m.isdigit() else next(named, 0), int(y)
    if len(y) == 2:
        year += 2000 if year < 69 else 1900  # As POSIX has it.
    with suppress(ValueError):
        return date(year, month, int(d)) if year >= 1000 else None
    return None
