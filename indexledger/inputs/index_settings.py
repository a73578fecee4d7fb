"""The settings of an index definition, and how each is read from TOML."""

from calendar import FRIDAY
from decimal import Decimal
from typing import Any

from domain.errors import BadValue
from domain.events.index_facts import SERIES, GroupLimit, Rounding, Weighting
from domain.events.review_rules import FieldFilter, Schedule
from domain.measures.rates import LONGEST_CARRY
from domain.periods import MONTHS_IN, PERIOD_ENDS
from domain.reviews.rules import ASCENDING, DESCENDING, RULES, Written
from domain.rulebooks import RULEBOOKS
from domain.schedules import LONGEST_LAG, ORDINALS, WEEKDAYS
from indexledger.inputs import cells
from indexledger.inputs.derived_settings import DERIVED_BY_NAME
from indexledger.inputs.kinds import CRITERIA
from indexledger.inputs.layouts import BOARD, LISTING, SHARE_CLASS
from indexledger.inputs.toml_values import (
    Reader,
    ordered_pair,
    several,
    single,
    switch,
    table_by_field,
    table_of_all,
    table_of_some,
)

_MAX_BASE_LEVEL = 10**12
_LONGEST_LAG = 10


def _base_level(cell: str) -> Decimal:
    if not Decimal("0.01") <= (level := cells.number(cell)) <= _MAX_BASE_LEVEL:
        raise BadValue(f"{cell} is not a possible base level.", "Give one such as 1000.")
    return level


def _base_levels(value: Any) -> Decimal | dict[str, Decimal]:
    read = single(_base_level)
    if not isinstance(value, dict):
        level: Decimal = read(value)
        return level
    return table_of_some(dict.fromkeys(SERIES, read), "{ capital = 3300.5, gross = 6700.1 }")(value)


def _rounding(value: Any) -> Rounding:
    """An empty table switches it off."""
    places = {"level": _places(10), "divisor": _places(10), "price": _places(6)}
    return Rounding(**table_of_some(places, "{ level = 2, divisor = 4 }")(value))


def _places(most: int) -> Reader:
    return single(lambda cell: int(cells.one_of(map(str, range(most + 1)))(cell)))


def _at_least_one(cell: str) -> int:
    if not (number := cells.count(cell)):
        raise BadValue("It cannot be 0.", "Give 1 or more, or false to switch it off.")
    return number


def _up_to(most: int) -> Reader:
    def read(cell: str) -> int:
        if (number := cells.count(cell)) > most:
            raise BadValue(f"{number} is too many days.", f"Give 0 to {most}.")
        return number

    return single(read)


def _group_cap(value: Any) -> tuple[Decimal, Decimal]:
    read = table_of_all({"above": _FRACTION, "total": _FRACTION}, "{ above = 0.05, total = 0.5 }")(
        value
    )
    return read["above"], read["total"]


def _group_limits(value: Any) -> tuple[GroupLimit, ...]:
    example = "{ sector = 0.3 }, or { country = { Australia = 0.2 } }"
    return tuple(
        GroupLimit(
            by=by, named=tuple((cells.text(k), _FRACTION(v)) for k, v in sorted(caps.items()))
        )
        if isinstance(caps, dict)
        else GroupLimit(by=by, cap=_FRACTION(caps))
        for by, caps in table_by_field(lambda caps: caps, example)(value)
    )


def _filters(value: Any) -> tuple[FieldFilter, ...]:
    number, texts = single(cells.number), several(cells.text)
    example = '{ esg = { min = 50 }, region = { not_in = ["Asia"] } }'
    tests = table_of_some({"min": number, "max": number, "in": texts, "not_in": texts}, example)
    filters = []
    for name, given in table_by_field(tests, example)(value):
        least, most = given.get("min"), given.get("max")
        if least is not None and most is not None and least > most:
            raise BadValue(f"No {name} is at least {least} and at most {most}.", "Swap them.")
        among, not_among = given.get("in", ()), given.get("not_in", ())
        filters.append(
            FieldFilter(field=name, least=least, most=most, among=among, not_among=not_among)
        )
    return tuple(filters)


def _schedule(value: Any) -> Schedule:
    """False switches it off."""
    if value is False:
        return Schedule(months=())
    readers = {"months": _months, "day": single(_day_of_month)}
    readers |= dict.fromkeys(("selection_lag", "weights_lag"), single(_lag))
    given = table_of_some(
        readers, '{ months = [5, 11], day = "last trading day", selection_lag = 10 }'
    )(value)
    nth, weekday = given.get("day", (3, FRIDAY))
    weights_lag = given.get("weights_lag", 0)
    return Schedule(
        months=given.get("months", (3, 6, 9, 12)),
        nth=nth,
        weekday=weekday,
        selection_lag=given.get("selection_lag", weights_lag),
        weights_lag=weights_lag,
    )


def _months(value: Any) -> tuple[int, ...]:
    months = several(str)(value)
    if odd := [each for each in months if each not in map(str, range(1, 13))]:
        raise BadValue(f"{cells.shown(odd[0])} is not a month.", "Give months from 1 to 12.")
    return tuple(sorted(map(int, months)))


def _day_of_month(cell: str) -> tuple[int, int | None]:
    ordinal, _, kind = " ".join(cell.lower().replace("-", " ").split()).partition(" ")
    is_any_day = kind in ("trading day", "business day")
    if ordinal not in ORDINALS or not (is_any_day or kind in WEEKDAYS):
        remedy = f'Give one of {", ".join(ORDINALS)}, and then a weekday or "trading day".'
        raise BadValue(f"{cells.shown(cell)} is not a day of the month.", remedy)
    return ORDINALS[ordinal], None if is_any_day else WEEKDAYS.index(kind)


def _lag(cell: str) -> int:
    remedy = f"A lag counts trading days back from the day: give 0 to {LONGEST_LAG}."
    if cells.number(cell) < 0:
        raise BadValue(
            f"With a lag of {cell}, it would select or weigh after it takes effect.", remedy
        )
    if (lag := cells.count(cell)) > LONGEST_LAG:
        raise BadValue(f"A lag of {lag} is too long.", remedy)
    return lag


_WHOLE, _FRACTION = single(_at_least_one), single(cells.fraction)

DEFINITION_SETTINGS: dict[str, Reader] = {
    "id": single(cells.index_id),
    "name": single(cells.text),
    "rulebook": single(cells.one_of(RULEBOOKS)),
    "weighting": single(cells.one_of(each for each in Weighting if each is not Weighting.NONE)),
    "base_date": single(cells.day),
    "earliest_base_date": single(cells.day),
    "base_level": _base_levels,
    "base_divisor": single(cells.positive),
    "rounding": _rounding,
    "members": several(cells.ticker),
    "cap": _FRACTION,
    "exchange": single(cells.exchange),
    "currency": single(cells.currency),
    "series": several(cells.one_of(SERIES)),
    "vendor_tickers": several(cells.text),
    "effective": single(cells.day),
    "group_cap": _group_cap,
    "cap_by": _group_limits,
    "rebalance": single(cells.one_of([*MONTHS_IN, "never"])),
    "carry_days": _up_to(LONGEST_CARRY),
    "weight_by": single(cells.field_name),
    "schedule": _schedule,
}

_FUNDING = table_of_all(
    {
        "series": single(cells.series),
        "lag": _up_to(_LONGEST_LAG),
        "day_count": single(lambda cell: int(cells.one_of(("360", "365"))(cell))),
        "calendar": single(cells.exchange),
    },
    '{ series = "SOFR", lag = 2, day_count = 360, calendar = "USFD" }',
)

DERIVED_SETTINGS: dict[str, Reader] = {
    "kind": single(cells.one_of(DERIVED_BY_NAME)),
    **dict.fromkeys(("base_index", "predecessor"), single(cells.index_id)),
    "changeover": single(cells.day),
    "reset": single(cells.one_of(MONTHS_IN)),
    "period_end": single(cells.one_of(PERIOD_ENDS)),
    "frequency": single(cells.one_of(("daily", "monthly"))),
    "target": _FRACTION,
    "max_exposure": single(cells.positive),
    **dict.fromkeys(("tolerance", "cost"), single(cells.proportion)),
    **dict.fromkeys(("cash_rate", "borrowing_rate"), _FUNDING),
    **{column.name: single(column.parse) for column in CRITERIA},
    "name_prefix": single(cells.text),
}
DEFINITION_SETTINGS |= DERIVED_SETTINGS

_READERS: dict[Written, Reader] = {
    Written.SWITCH: switch,
    Written.WHOLE_NUMBER: _WHOLE,
    Written.POSITIVE_NUMBER: single(cells.positive),
    Written.FRACTION: _FRACTION,
    Written.INDEX: single(cells.index_id),
    Written.BOARDS: several(BOARD),
    Written.LISTINGS: several(LISTING),
    Written.CLASSES: several(SHARE_CLASS),
    Written.THEMES: several(cells.theme),
    Written.TEXTS: several(cells.text),
    Written.RISING_RANKS: ordered_pair(_at_least_one, rising=True, example="[25, 30]"),
    Written.FALLING_AMOUNTS: ordered_pair(
        cells.positive, rising=False, example="[200_000_000, 100_000_000]"
    ),
    Written.RISING_FRACTIONS: ordered_pair(cells.fraction, rising=True, example="[0.025, 0.07]"),
    Written.EXCHANGES: several(cells.exchange),
    Written.FIELD: single(cells.field_name),
    Written.FILTERS: _filters,
    Written.ORDER: single(cells.one_of((ASCENDING, DESCENDING))),
    Written.COUNTS_BY_FIELD: lambda value: tuple(table_by_field(_WHOLE, "{ sector = 5 }")(value)),
}
REVIEW_SETTINGS: dict[str, Reader] = {name: _READERS[rule.written] for name, rule in RULES.items()}
