"""The settings of an index definition, and how each is read from TOML."""

from collections import Counter
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from domain.decisions import SERIES, Weighting
from domain.errors import BadValue
from domain.rulebooks import RULEBOOKS
from indexledger.files import cells
from indexledger.files.layouts import BOARD, LISTING, SHARE_CLASS

Reader = Callable[[Any], Any]

_MAX_BASE_LEVEL = 10**12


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


def _at_least_one(cell: str) -> int:
    if not (number := cells.count(cell)):
        raise BadValue("It cannot be 0.", "Give 1 or more, or false to switch it off.")
    return number


_WHOLE, _FRACTION = _single(_at_least_one), _single(cells.fraction)

INDEX: dict[str, Reader] = {
    "id": _single(cells.index_id),
    "name": _single(cells.text),
    "rulebook": _single(cells.one_of(RULEBOOKS)),
    "weighting": _single(cells.one_of(Weighting)),
    "base_date": _single(cells.day),
    "earliest_base_date": _single(cells.day),
    "base_level": _single(_base_level),
    "members": _several(cells.ticker),
    "cap": _FRACTION,
    "exchange": _single(cells.exchange),
    "currency": _single(cells.currency),
    "series": _several(cells.one_of(SERIES)),
    "vendor_tickers": _several(cells.text),
    "effective": _single(cells.day),
}

REVIEW: dict[str, Reader] = {
    "boards": _several(BOARD),
    "listings": _several(LISTING),
    "classes": _several(SHARE_CLASS),
    "within": _single(cells.index_id),
    "outside": _single(cells.index_id),
    "sectors": _several(cells.text),
    "gics": _several(cells.text),
    "themes": _several(cells.theme),
    "min_days": _WHOLE,
    "relative_liquidity": _switch,
    "absolute_liquidity": _FRACTION,
    "value_traded_ranks": _pair(_at_least_one, rising=True, example="[25, 30]"),
    "price_floor": _single(cells.positive),
    "min_market_cap": _pair(cells.positive, rising=False, example="[200_000_000, 100_000_000]"),
    "too_large_rank": _WHOLE,
    "count": _WHOLE,
    "add_rank": _WHOLE,
    "delete_rank": _WHOLE,
    "fast_add_rank": _WHOLE,
    "fast_delete_rank": _WHOLE,
    "monthly_update": _switch,
    "new_listings_wait": _switch,
    "same_shares": _switch,
    "foreign_cap": _FRACTION,
    "cap_band": _pair(cells.fraction, rising=True, example="[0.025, 0.07]"),
    "approval": _switch,
}
