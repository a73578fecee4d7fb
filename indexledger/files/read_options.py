"""What a user can say about a file that the file does not say itself."""

import codecs
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, TypedDict, TypeVar, Unpack

from domain.errors import BadValue, LedgerError
from domain.events.market_facts import ActionType
from domain.events.price_histories import PriceBasis
from domain.remedies import Option
from indexledger.files import column_names
from indexledger.inputs import cells
from indexledger.inputs.kinds import LAYOUTS
from indexledger.inputs.layouts import ACTION_ALIASES

T = TypeVar("T")

WIDE = "wide-closes"
KINDS = {layout.kind.lower().replace(" ", "-"): layout for layout in LAYOUTS}
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = ("point", "comma")
PRICES = (PriceBasis.TRADED, PriceBasis.SPLIT_ADJUSTED, PriceBasis.ADJUSTED)

ACTION_NAMES = (*ActionType, "consolidation")
"""A consolidation keeps its name, which says which way its ratio runs."""

_KIND = cells.one_of(
    [*KINDS, WIDE, *ACTION_NAMES],
    ACTION_ALIASES
    | dict.fromkeys(("consolidation", "reverse-split"), "consolidation")
    | {"prices": "closes", "dividends": "dividend", "splits": "split"},
)
_DATE_ORDER = cells.one_of(DATE_ORDERS, {"day-first": "dmy", "month-first": "mdy"})

Pairs = Mapping[str, str] | Iterable[str]
"""A mapping, or texts like "Last=close"."""


class ReadKeywords(TypedDict, total=False):
    """The options for reading files, as a method's keywords."""

    date: date | str | None
    security: str | None
    kind: str | None
    columns: Pairs | None
    values: Pairs | None
    where: Pairs | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    prices: str | None
    skip_unlisted: bool


@dataclass(frozen=True)
class ReadOptions:
    """The options for reading files, once they are checked."""

    day: date | None = None
    security: str | None = None
    kind: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """The column that each title means. An empty one is to be ignored."""
    values: Mapping[str, str] = field(default_factory=dict)
    """One value for the whole of a column."""
    where: Mapping[str, str] = field(default_factory=dict)
    """The cells that a row must have under each title. A title that ends in ! rules them out."""
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    prices: PriceBasis | None = None
    skip_unlisted: bool = False


def parse_read_options(**given: Unpack[ReadKeywords]) -> ReadOptions:
    for name in given.keys() - ReadKeywords.__annotations__.keys():
        raise TypeError(f"There is no option {name!r} for reading files.")

    def read(name: str, parse: Callable[[Any], T], flag: str | None = None) -> T | None:
        value = given.get(name)
        try:
            return parse(value if flag else cells.as_text(value, parse)) if value else None
        except BadValue as bad:
            raise LedgerError(bad.in_column(flag or name).problem()) from None

    return ReadOptions(
        day=read("date", cells.day),
        security=read("security", cells.ticker),
        kind=read("kind", _KIND),
        columns=read("columns", _mappings, "map") or {},
        values=read("values", _pairs, "set") or {},
        where=read("where", _pairs, "where") or {},
        date_order=read("date_order", _DATE_ORDER),
        decimal=read("decimal", cells.one_of(DECIMALS, {".": "point", ",": "comma"})),
        encoding=read("encoding", _encoding),
        sheet=read("sheet", cells.text),
        prices=read("prices", lambda text: PriceBasis(cells.one_of(PRICES)(text))),
        skip_unlisted=bool(given.get("skip_unlisted")),
    )


def _mappings(given: Pairs) -> dict[str, str]:
    """A title may have an equals sign of its own, as NZDUSD=X does."""
    pairs = _pairs(given, str.rpartition)
    for wanted in pairs.values():
        # The other way round, as in close=Price (bid), the brackets are part of a title.
        is_turned = any(map(column_names.is_column, pairs)) and not column_names.is_column(
            wanted.partition("(")[0]
        )
        if not is_turned and (bad := column_names.unknown_unit(wanted)):
            raise bad
    return pairs


def _pairs(
    given: Pairs, split: Callable[[str, str], tuple[str, str, str]] = str.partition
) -> dict[str, str]:
    if isinstance(given, Mapping):
        return {str(name): str(value) for name, value in given.items()}
    pairs = {}
    texts = [given] if isinstance(given, str) else given
    for text in texts:
        name, equals, value = split(cells.text(text), "=")
        if not (equals and name.strip()):
            raise BadValue(f"{cells.shown(text)} is not a pair.", "Write it like Last=close.")
        pairs[name.strip()] = value.strip()
    return pairs


def _encoding(name: str) -> str:
    try:
        b"a".decode(cells.text(name), "ignore")
        return codecs.lookup(name).name
    except (LookupError, UnicodeError):
        cause = f"{cells.shown(name)} is not an encoding."
        raise BadValue(cause, "Give one such as utf-8, cp1252 or cp1257.") from None


class ReadOption(NamedTuple):
    """How an option is offered, alike on the command line, in the API and in the console."""

    flag: str
    example: str
    help: str
    choices: tuple[str, ...] = ()


READ_OPTIONS = {
    "date": ReadOption("date", "DATE", "The date, for a file that has none."),
    "security": ReadOption("security", "TICKER", "The security, for a file that is about one."),
    "kind": ReadOption(
        "kind",
        "KIND",
        "The kind of file, or of action, if its header does not show it.",
        (*KINDS, WIDE, *ACTION_NAMES),
    ),
    "columns": ReadOption(
        "map",
        "TITLE=COLUMN",
        'What a title means, as in "Last=close (cents)". Map it to nothing to ignore it. '
        "A number names a column by its place.",
    ),
    "values": ReadOption("set", "COLUMN=VALUE", "One value for every row, as in currency=AUD."),
    "where": ReadOption(
        "where", "TITLE=VALUES", "Read only these rows, as in SERIES=EQ,BE or Type!=Bond."
    ),
    "date_order": ReadOption("date_order", "ORDER", "For dates such as 03/04/2024.", DATE_ORDERS),
    "decimal": ReadOption("decimal", "MARK", "For numbers such as 1,234.", DECIMALS),
    "encoding": ReadOption("encoding", "NAME", "A code page, such as cp1252."),
    "sheet": ReadOption(
        "sheet", "NAME", "Read only this sheet of a workbook, or this list of a JSON file."
    ),
    "prices": ReadOption("prices", "BASIS", "What a history's closes are adjusted for.", PRICES),
    "skip_unlisted": ReadOption(
        "skip_unlisted", "", "Leave out the rows of securities that are not listed."
    ),
}
REPEATED = ("columns", "values", "where")


def map_title(title: str, column: str) -> Option:
    """The option that says which column a title means, for a remedy."""
    return Option("map", f'"{title[:40]}={column}"')
