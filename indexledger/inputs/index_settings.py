"""The settings of an index definition, and how each is read from TOML."""

from collections import Counter
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from domain.errors import BadValue
from domain.events.index_facts import SERIES, GroupLimit, Rounding, Weighting
from domain.measures.rates import LONGEST_CARRY
from domain.periods import MONTHS_IN, PERIOD_ENDS
from domain.reviews.rules import RULES, Written
from domain.rulebooks import RULEBOOKS
from indexledger.inputs import cells
from indexledger.inputs.derived_settings import DERIVED_BY_NAME
from indexledger.inputs.kinds import CRITERIA
from indexledger.inputs.layouts import BOARD, LISTING, SHARE_CLASS

Reader = Callable[[Any], Any]

_MAX_BASE_LEVEL = 10**12
_LONGEST_LAG = 10
_GROUPINGS = ("sector", "gics", "country")


def _single(parse: Callable[[str], Any]) -> Reader:
    def read(value: Any) -> Any:
        if isinstance(value, bool | datetime) or not isinstance(value, str | int | Decimal | date):
            raise BadValue("The value is not a plain word, number or date.", "Give just one.")
        return parse(str(value).strip())

    return read


def _several(parse: Callable[[str], str]) -> Reader:
    def read(value: Any) -> tuple[str, ...]:
        if not (isinstance(value, list) and value):
            raise BadValue("The value is not a list with something in it.", 'Write ["A", "B"].')
        names = tuple(map(_single(parse), value))
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise BadValue(f"{', '.join(repeated)} is in the list twice.", "Give each name once.")
        return names

    return read


def _pair(parse: Callable[[str], Any], rising: bool, example: str) -> Reader:
    def read(value: Any) -> tuple[Any, ...]:
        pair = tuple(map(_single(parse), value)) if isinstance(value, list) else ()
        if len(pair) != 2 or (pair[0] > pair[1] if rising else pair[0] < pair[1]):
            raise BadValue("The value is not two numbers in order.", f"Write it like {example}.")
        return pair

    return read


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise BadValue("The value is not true or false.", "Write one of those, with no quotes.")
    return value


def _base_level(cell: str) -> Decimal:
    if not Decimal("0.01") <= (level := cells.number(cell)) <= _MAX_BASE_LEVEL:
        raise BadValue(f"{cell} is not a possible base level.", "Give one such as 1000.")
    return level


def _base_levels(value: Any) -> Decimal | dict[str, Decimal]:
    read = _single(_base_level)
    if not isinstance(value, dict):
        level: Decimal = read(value)
        return level
    return _some_of(dict.fromkeys(SERIES, read), "{ capital = 3300.5, gross = 6700.1 }")(value)


def _rounding(value: Any) -> Rounding:
    """An empty table switches it off."""
    places = {"level": _places(10), "divisor": _places(10), "price": _places(6)}
    return Rounding(**_some_of(places, "{ level = 2, divisor = 4 }")(value))


def _places(most: int) -> Reader:
    return _single(lambda cell: int(cells.one_of(map(str, range(most + 1)))(cell)))


def _some_of(readers: dict[str, Reader], example: str) -> Callable[[Any], dict[str, Any]]:
    def read(value: Any) -> dict[str, Any]:
        if not (isinstance(value, dict) and value.keys() <= readers.keys()):
            raise BadValue(f"It takes: {', '.join(readers)}.", f"Write it like {example}.")
        return {key: readers[key](each) for key, each in value.items()}

    return read


def _at_least_one(cell: str) -> int:
    if not (number := cells.count(cell)):
        raise BadValue("It cannot be 0.", "Give 1 or more, or false to switch it off.")
    return number


def _up_to(most: int) -> Reader:
    def read(cell: str) -> int:
        if (number := cells.count(cell)) > most:
            raise BadValue(f"{number} is too many days.", f"Give 0 to {most}.")
        return number

    return _single(read)


def _table(readers: dict[str, Reader], example: str) -> Reader:
    def read(value: Any) -> dict[str, Any]:
        if not (isinstance(value, dict) and value.keys() == readers.keys()):
            raise BadValue(f"It needs exactly: {', '.join(readers)}.", f"Write it like {example}.")
        return {key: reader(value[key]) for key, reader in readers.items()}

    return read


def _group_cap(value: Any) -> tuple[Decimal, Decimal]:
    read = _table({"above": _FRACTION, "total": _FRACTION}, "{ above = 0.05, total = 0.5 }")(value)
    return read["above"], read["total"]


def _group_limits(value: Any) -> tuple[GroupLimit, ...]:
    if not (isinstance(value, dict) and value.keys() <= set(_GROUPINGS)):
        raise BadValue(
            f"It takes caps by: {', '.join(_GROUPINGS)}.",
            "Write it like { sector = 0.3 }, or { country = { Australia = 0.2 } }.",
        )
    return tuple(
        GroupLimit(
            by=by, named=tuple((cells.text(k), _FRACTION(v)) for k, v in sorted(caps.items()))
        )
        if isinstance(caps, dict)
        else GroupLimit(by=by, cap=_FRACTION(caps))
        for by, caps in sorted(value.items())
    )


_WHOLE, _FRACTION = _single(_at_least_one), _single(cells.fraction)

DEFINITION_SETTINGS: dict[str, Reader] = {
    "id": _single(cells.index_id),
    "name": _single(cells.text),
    "rulebook": _single(cells.one_of(RULEBOOKS)),
    "weighting": _single(cells.one_of(each for each in Weighting if each is not Weighting.NONE)),
    "base_date": _single(cells.day),
    "earliest_base_date": _single(cells.day),
    "base_level": _base_levels,
    "base_divisor": _single(cells.positive),
    "rounding": _rounding,
    "members": _several(cells.ticker),
    "cap": _FRACTION,
    "exchange": _single(cells.exchange),
    "currency": _single(cells.currency),
    "series": _several(cells.one_of(SERIES)),
    "vendor_tickers": _several(cells.text),
    "effective": _single(cells.day),
    "group_cap": _group_cap,
    "cap_by": _group_limits,
    "rebalance": _single(cells.one_of([*MONTHS_IN, "never"])),
    "carry_days": _up_to(LONGEST_CARRY),
}

_FUNDING = _table(
    {
        "series": _single(cells.series),
        "lag": _up_to(_LONGEST_LAG),
        "day_count": _single(lambda cell: int(cells.one_of(("360", "365"))(cell))),
        "calendar": _single(cells.exchange),
    },
    '{ series = "SOFR", lag = 2, day_count = 360, calendar = "USFD" }',
)

DERIVED_SETTINGS: dict[str, Reader] = {
    "kind": _single(cells.one_of(DERIVED_BY_NAME)),
    **dict.fromkeys(("base_index", "predecessor"), _single(cells.index_id)),
    "changeover": _single(cells.day),
    "reset": _single(cells.one_of(MONTHS_IN)),
    "period_end": _single(cells.one_of(PERIOD_ENDS)),
    "frequency": _single(cells.one_of(("daily", "monthly"))),
    "target": _FRACTION,
    "max_exposure": _single(cells.positive),
    **dict.fromkeys(("tolerance", "cost"), _single(cells.proportion)),
    **dict.fromkeys(("cash_rate", "borrowing_rate"), _FUNDING),
    **{column.name: _single(column.parse) for column in CRITERIA},
    "name_prefix": _single(cells.text),
}
DEFINITION_SETTINGS |= DERIVED_SETTINGS

_READERS: dict[Written, Reader] = {
    Written.SWITCH: _switch,
    Written.WHOLE_NUMBER: _WHOLE,
    Written.POSITIVE_NUMBER: _single(cells.positive),
    Written.FRACTION: _FRACTION,
    Written.INDEX: _single(cells.index_id),
    Written.BOARDS: _several(BOARD),
    Written.LISTINGS: _several(LISTING),
    Written.CLASSES: _several(SHARE_CLASS),
    Written.THEMES: _several(cells.theme),
    Written.TEXTS: _several(cells.text),
    Written.RISING_RANKS: _pair(_at_least_one, rising=True, example="[25, 30]"),
    Written.FALLING_AMOUNTS: _pair(
        cells.positive, rising=False, example="[200_000_000, 100_000_000]"
    ),
    Written.RISING_FRACTIONS: _pair(cells.fraction, rising=True, example="[0.025, 0.07]"),
}
REVIEW_SETTINGS: dict[str, Reader] = {name: _READERS[rule.written] for name, rule in RULES.items()}
