"""Dates as files have them, and the moments that timestamps give."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from domain.errors import BadValue
from domain.remedies import Option, phrase
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.grids import SERIAL_ZERO, Typed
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
_SINCE_1970 = re.compile(r"(\d{9,10})(?:\d{3}){0,3}(?:\.0)?", re.ASCII)
"""In seconds, or in thousandths of them and so on."""
_CLOCK = re.compile(
    r".*?[T ](\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?", re.ASCII
)
_MONTHS = "january february march april may june july august september october november december"
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def needs_order(cell: str) -> bool:
    return bool(_UNORDERED.fullmatch(cell))


def looks_like_date(cell: str) -> bool:
    return needs_order(cell) or _clear(cell) is not None


def iso(cell: str, order: str | None, serial_zero: date = SERIAL_ZERO) -> str:
    """What is not a date is given back, for the parser to refuse."""
    if order and needs_order(cell):
        if day := _ordered(cell, order):
            return str(day)
        raise BadValue(
            f"{shown(cell)} is not a date, with the {_ORDERS[order]} as in the rest of the file.",
            phrase("Correct it, or give ", Option("date_order"), "."),
        )
    return str(_clear(cell, serial_zero) or cell)


def moment(cell: str, day: date) -> datetime | None:
    """A timestamp's time on its written day, unless that is midnight, which only marks the day."""
    found = None
    if seconds := _SINCE_1970.fullmatch(cell):
        found = datetime.fromtimestamp(int(seconds[1]), UTC)
    elif clock := _CLOCK.fullmatch(cell):
        zone = "Z" if clock[3] in ("UTC", "GMT") else clock[3] or ""
        with suppress(ValueError):
            found = datetime.fromisoformat(f"{day}T{clock[1]:0>2}:{clock[2]}{zone}")
    return found if found and (found.hour or found.minute) else None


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


def _clear(cell: str, serial_zero: date = SERIAL_ZERO) -> date | None:
    for form in _CLEAR:
        if match := form.fullmatch(cell):
            return _date(match["y"], match["m"], match["d"])
    if serial := _SERIAL.fullmatch(cell):
        return serial_zero + timedelta(days=int(serial[1]))
    if seconds := _SINCE_1970.fullmatch(cell):
        return datetime.fromtimestamp(int(seconds[1]), UTC).date()
    return None


def _date(y: str, m: str, d: str) -> date | None:
    named = (n for n, name in enumerate(_MONTHS.split(), start=1) if name.startswith(m.lower()))
    month, year = int(m) if m.isdigit() else next(named, 0), int(y)
    if len(y) == 2:
        year += 2000 if year < 69 else 1900  # As POSIX has it.
    with suppress(ValueError):
        return date(year, month, int(d)) if year >= 1000 else None
    return None
