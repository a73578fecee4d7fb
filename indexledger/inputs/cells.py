"""Text to values. Every date and number enters the ledger through one of these."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from zoneinfo import available_timezones

from domain.errors import BadValue, suggestion
from domain.numbers import EXACT, MAX_PRICE, MAX_SHARES, millionths, money, round_half_up
from domain.remedies import Option, phrase
from domain.schedules import WEEKDAYS

_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d{1,18}(\.\d{0,24})?|\.\d{1,24})([eE][-+]?\d{1,2})?", re.ASCII)
# Three zeros after a point could be a thousands separator, so they are not taken as decimals.
_WHOLE = re.compile(r"([-+]?\d{1,18})(\.0{1,2}|\.0{4,24})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}", re.ASCII)
_TICKER = re.compile(r"([A-Z0-9]{4}:)?[\w^][\w.&/^-]{0,23}")
_INDEX_ID = re.compile(r"[A-Za-z0-9][\w.-]{0,39}", re.ASCII)
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_MAX_TEXT, _MAX_NAME = 1000, 60
_MAX_GROWTH = 100
_MAX_RATIO_TERM = 10**12


def shown(cell: str) -> str:
    """A user's text, made safe and short enough to quote in a message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def as_text(value: object, parse: Callable[[str], object]) -> str:
    """An argument given in Python. Where a date is wanted, a timestamp gives the one it shows."""
    text = str(value).strip()
    is_timestamp = isinstance(value, datetime) or type(value).__name__ == "datetime64"
    return text[: len("YYYY-MM-DD")] if is_timestamp and parse is day else text


def day(cell: str) -> date:
    if _DATE.fullmatch(cell):
        with suppress(ValueError):
            if 1900 <= (parsed := date.fromisoformat(cell)).year <= 2100:
                return parsed
    raise BadValue(
        f"{shown(cell)} is not a date from 1900 to 2100 in the form YYYY-MM-DD.",
        "Write it like 2012-07-02.",
    )


def number(cell: str) -> Decimal:
    if not _NUMBER.fullmatch(cell):
        raise BadValue(
            f"{shown(cell)} is not a plain number.",
            "Write it like 1234.56.",
        )
    value = Decimal(cell)
    if int(value.as_tuple().exponent) > 0:
        raise BadValue(f"{cell} may have lost digits in a spreadsheet.", "Write all of its digits.")
    return value


def positive(cell: str) -> Decimal:
    if (value := number(cell)) <= 0:
        raise BadValue(f"{cell} is not above zero.", "Give a positive number.")
    return value


def fraction(cell: str) -> Decimal:
    if not 0 < (value := number(cell)) <= 1:
        raise BadValue(f"{cell} is not above 0 and at most 1.", "Write 15% as 0.15.")
    return value


def proportion(cell: str) -> Decimal:
    if not 0 <= (value := number(cell)) < 1:
        raise BadValue(f"{cell} is not at least 0 and below 1.", "Write 15% as 0.15.")
    return value


def percentage(cell: str) -> Decimal:
    """As a fraction. It comes here only once its file has shown that it is one."""
    if not -1 < (value := number(cell)) <= _MAX_GROWTH:
        raise BadValue(f"{value:%} is not possible.", "Give a figure above -100%.")
    return value


def ratio_term(cell: str) -> Decimal:
    if not 0 < (value := number(cell)) <= _MAX_RATIO_TERM:
        raise BadValue(
            f"A ratio cannot have {cell} on one side.",
            "Give two positive numbers: 1 for 4 is new 1, existing 4.",
        )
    return value


def amount(cell: str) -> Decimal:
    """Money, in cents if it ends in c."""
    in_cents = cell.endswith(("c", "C")) and _NUMBER.fullmatch(cell[:-1].strip())
    value = EXACT.scaleb(number(cell[:-1].strip()), -2) if in_cents else number(cell)
    if value < 0:
        raise BadValue(f"{cell} is negative.", "Give the amount with no sign.")
    return value


def exit_price(cell: str) -> int:
    """A price in millionths, which may be zero."""
    if (value := round_half_up(millionths(amount(cell)))) > MAX_PRICE:
        raise BadValue(f"{cell} is above the limit of {money(MAX_PRICE):,}.", "Check the price.")
    return value


def price(cell: str) -> int:
    if (cell.startswith("-") and _NUMBER.fullmatch(cell)) or not (value := exit_price(cell)):
        midpoint = phrase(
            " If the sign marks a midpoint, give ", Option("map", '"TITLE=close (signed)"'), "."
        )
        raise BadValue(
            f"A price of {cell} is impossible: it must be at least 0.000001.",
            phrase(
                "Correct it, or leave the row out if the security did not trade.",
                midpoint if cell.startswith("-") else "",
            ),
        )
    return value


def count(cell: str) -> int:
    """A whole number of shares, which may be zero."""
    if "e" in cell.lower() and _NUMBER.fullmatch(cell):
        cell = f"{number(cell):f}"
    if not (match := _WHOLE.fullmatch(cell)):
        raise BadValue(
            f"{shown(cell)} is not a whole number.",
            phrase(
                "Write all of its digits or, if a point marks its thousands, give ",
                Option("decimal", "comma"),
                ".",
            ),
        )
    if not 0 <= (value := int(match[1])) <= MAX_SHARES:
        raise BadValue(f"{cell} is not a possible count of shares.", f"Give 0 to {MAX_SHARES:,}.")
    return value


def volume(cell: str) -> int:
    """Shares traded. A vendor that adjusts them leaves fractions, which are rounded."""
    if re.fullmatch(r"[1-9]\d{0,14}\.\d*", cell, re.ASCII) and not _GROUPED.fullmatch(cell):
        cell = str(round_half_up(Fraction(number(cell))))
    return count(cell)


def quantity(cell: str) -> Decimal:
    """A provider's count of shares, which may be fractional."""
    if not 0 <= (value := number(cell)) <= MAX_SHARES:
        raise BadValue(f"{cell} is not a possible count of shares.", f"Give 0 to {MAX_SHARES:,}.")
    return value


def weight(cell: str) -> Decimal:
    """A fraction or a percentage. The sum of its list shows which."""
    if not 0 <= (value := number(cell)) <= 100:
        raise BadValue(f"{cell} is not a possible weight.", "Give 0 to 1, or 0% to 100%.")
    return value


def positive_count(cell: str) -> int:
    if not (value := count(cell)):
        raise BadValue("A listed security cannot have no shares.", "Give the total on issue.")
    return value


def text(cell: str) -> str:
    if len(cell) > _MAX_TEXT or _UNPRINTABLE.search(cell):
        raise BadValue(
            f"{shown(cell)} holds a control character or is over {_MAX_TEXT} characters long.",
            "Give one line of plain text.",
        )
    return cell


def field_name(cell: str) -> str:
    """`ESG Score` and `esg-score` are both esg_score."""
    if not 0 < len(name := "_".join(re.findall(r"[^\W_]+", text(cell).casefold()))) <= _MAX_NAME:
        raise BadValue(
            f"{shown(cell)} cannot name a field.", f"Use up to {_MAX_NAME} letters and digits."
        )
    return name


def field_value(cell: str) -> Decimal | str:
    """A number, or else a label. A code such as 007 is a label."""
    is_number = _NUMBER.fullmatch(cell) and not re.match(r"0\d", cell)
    return Decimal(f"{Decimal(cell):f}") if is_number else text(cell)


def theme(cell: str) -> str:
    return "-".join(text(cell).lower().replace("_", " ").split())


def themes(cell: str) -> tuple[str, ...]:
    return tuple(sorted(set(map(theme, re.split("[;|,]", cell))) - {""}))


def ticker(cell: str) -> str:
    if not _TICKER.fullmatch(name := cell.upper()):
        raise BadValue(
            f"{shown(cell)} is not a ticker.", "Use up to 24 letters, digits, dots and hyphens."
        )
    return name


def index_id(cell: str) -> str:
    if not _INDEX_ID.fullmatch(cell):
        raise BadValue(
            f"{shown(cell)} is not an index id.", "Use up to 40 letters, digits, dots and hyphens."
        )
    return cell


def series(cell: str) -> str:
    if not _INDEX_ID.fullmatch(cell):
        cause = f"{shown(cell)} is not the name of a rate."
        raise BadValue(cause, "Use up to 40 letters, digits, dots and hyphens.")
    return cell.upper()


def currency(cell: str) -> str:
    # GBp and its like are hundredths of the currency whose code they would become in capitals.
    if not re.fullmatch("[A-Z]{3}|[a-z]{3}", cell):
        remedy = "Use its ISO 4217 code, such as NZD."
        if cell == "GBp":
            remedy = "It means pence. Give GBP here, and mark each price or amount as GBp."
        raise BadValue(f"{shown(cell)} is not a currency.", remedy)
    return cell.upper()


def exchange(cell: str) -> str:
    if not re.fullmatch("[A-Z0-9]{4}", code := cell.upper()):
        raise BadValue(
            f"{shown(cell)} is not an exchange.", "Use its ISO 10383 code, such as XNZE."
        )
    return code


def time_zone(cell: str) -> str:
    if cell not in (known := available_timezones()):
        remedy = f"{suggestion(cell, known)}Use an IANA name, such as Pacific/Auckland or UTC."
        raise BadValue(f"{shown(cell)} is not a time zone.", remedy)
    return cell


def weekdays(cell: str) -> tuple[int, ...]:
    """Monday is 0."""
    read = one_of(WEEKDAYS, {name[:3]: name for name in WEEKDAYS})
    found = {WEEKDAYS.index(read(name)) for name in re.findall(r"[^\s,;]+", cell) if name != "and"}
    if not 0 < len(found) < len(WEEKDAYS):
        raise BadValue(f"{shown(cell)} is not a weekend.", "Write it like Friday Saturday.")
    return tuple(sorted(found))


def one_of(
    choices: Iterable[str], aliases: Mapping[str, str] | None = None
) -> Callable[[str], str]:
    known = [str(choice) for choice in choices]
    spellings = {choice: choice for choice in known} | dict(aliases or {})

    def choose(cell: str) -> str:
        word = re.sub(r"[\s_]+", "-", cell.lower())
        if word not in spellings:
            raise BadValue(
                f"{shown(cell)} is not known here.",
                f"{suggestion(word, known)}Use one of: {', '.join(known)}.",
            )
        return spellings[word]

    return choose


_yes_or_no = one_of(
    ("yes", "no"), {"true": "yes", "y": "yes", "1": "yes", "false": "no", "n": "no", "0": "no"}
)


def flag(cell: str) -> bool:
    return _yes_or_no(cell) == "yes"
