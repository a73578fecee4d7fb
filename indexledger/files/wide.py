"""Tables with a column, or a group of columns, for each security, currency or rate.

Each line is turned into a line for each of them, so that the rest of the reader sees no difference.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from domain.errors import BadValue
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.files import dates, vendors
from indexledger.files.cell_text import FIGURE, NO_FIELD_VALUE, NO_VALUE, as_ticker, is_ticker, tidy
from indexledger.files.column_names import (
    ALIASES,
    CURRENCY_SIGNS,
    Meaning,
    Unit,
    is_date,
    meaning,
    word,
)
from indexledger.files.read_options import KINDS, WIDE, ReadOptions, map_title
from indexledger.inputs.columns import Layout
from indexledger.inputs.layouts import CLOSES, FIELD_VALUES

_NEVER_TICKERS = {"security", "close", "adj_close", "ex_date", "action", "amount", "holder", "rate"}
_NEVER_TICKERS |= {"shares_on_issue", "price", "volume", "dividend", "dividends", "stock_splits"}
_NEVER_TICKERS |= {"exchange", "status", "capital", "gross", "ticker", "symbol", "code", "value"}
_NEVER_TICKERS |= {"fund", "net_return", "return", "series", "country", "forward"}

_CLOSES = {"close", "adj_close"} | ALIASES["close"] | ALIASES["adj_close"]
_FIELDS = _CLOSES.union(*(ALIASES[name] for name in ("volume", "dividend", "split")))
_FIELDS |= {"open", "high", "low", "volume", "dividend", "split", "capital_gains"}
_TICKER_LABELS = {"security", "tickers", "symbols"} | ALIASES["security"]
_TUPLE = re.compile(r"\('([^']*)', '([^']*)'\)")
_RATES = [KINDS[name] for name in ("exchange-rates", "forward-rates")]
_INTEREST = KINDS["interest-rates"]


class Group(NamedTuple):
    """The columns of one security, currency or rate."""

    keys: tuple[str, ...]
    """The cells that say which it is."""
    date_at: int
    places: tuple[int | None, ...]


@dataclass
class Wide:
    """How to turn a wide table's lines into long ones."""

    layout: Layout
    titles: list[str]
    """Of the long lines: the keys, the date, and then the values."""
    groups: list[Group]
    has_fields: bool = False
    """Whether the titles of the values are the file's own."""
    depth: int = 1
    """The number of lines in its header."""
    unit: Unit | None = None

    @cached_property
    def date_places(self) -> list[int]:
        return sorted({group.date_at for group in self.groups})

    @cached_property
    def value_places(self) -> list[int]:
        return [at for group in self.groups for at in group.places if at is not None]

    def long_lines(self, line: Sequence[str]) -> Iterator[Sequence[str]]:
        nothing = NO_VALUE | {"0", "0.0"} if self.has_fields else NO_VALUE
        nothing = NO_FIELD_VALUE if self.layout is FIELD_VALUES else nothing
        for keys, date_at, places in self.groups:
            values = ["" if at is None else line[at] for at in places]
            if not all(value.strip().lower() in nothing for value in values):
                yield (*keys, line[date_at], *values)


def names_other_field(name: str) -> bool:
    """Whether a sheet's name is that of a field other than the close, such as Volume."""
    field = meaning(name)[0]
    is_field = field in _FIELDS or field.removesuffix("s") in (*_FIELDS, "return", "weight")
    return is_field and field.removesuffix("s") not in ("close", *ALIASES["close"])


def of_values(line: Sequence[str], words: Sequence[Meaning], options: ReadOptions) -> Wide | None:
    """A column of dates, and one column for each security, currency or rate."""
    names = [name for name, _ in words]
    dated = [at for at, name in enumerate(names) if name in ("=date", "date")]
    dated = dated or [at for at, name in enumerate(names[:1]) if name in ALIASES["date"]]
    if len(dated) != 1:
        return None
    mapped = {word(title): wanted for title, wanted in options.columns.items()}
    labels, units = dict[int, str](), dict[int, Unit | None]()
    for at, title in enumerate(map(tidy, line)):
        if at != dated[0] and title and names[at] != "=":
            label = title if names[at] in ("=close", "=rate") else mapped.get(word(title), title)
            # A whole title is never a unit, though CPS could be one.
            is_bare = "(" not in label and "[" not in label and names[at] not in ("=close", "=rate")
            units[at] = None if is_bare and is_ticker(label) else words[at][1]
            labels[at] = re.sub(r"\s*[(\[].*", "", label) if units[at] else label
    if not labels or all(map(dates.looks_like_date, labels.values())):
        return None
    if not (found := _rate_keys(labels, options) or _tickers(labels, options)):
        return None
    layout, key_titles, keys = found
    value = layout.values[0].name
    usual = meaning(mapped.get(value, ""))[1]
    if len(unit := {units[at] or usual for at in labels}) > 1:
        remedy = phrase(
            "Split the file, or give all one: ", map_title(value, f"{value} (cents)"), "."
        )
        raise BadValue(f"Its columns of {layout.kind} are not all in one unit.", remedy)
    groups = [Group(key, dated[0], (at,)) for at, key in keys.items()]
    return Wide(layout, [*key_titles, "date", value], groups, unit=unit.pop())


def of_fields(line: Sequence[str], words: Sequence[Meaning], options: ReadOptions) -> Wide | None:
    """A column of tickers, one of dates unless the date is given, and one for each field."""

    def place_of(column: str) -> int | None:
        spellings = {f"={column}"}, {column}, ALIASES[column]
        return next(
            (at for x in spellings for at, (name, _) in enumerate(words) if name in x), None
        )

    security, day = place_of("security"), place_of("date")
    if options.kind != FIELD_VALUES.kind or security is None or (day is None and not options.day):
        return None
    fields = {
        at: name[1:] if name.startswith("=") else tidy(line[at])
        for at, (name, _) in enumerate(words)
        if at not in (security, day) and name not in ("", "=")
    }
    if not fields or not {"field", "value"}.isdisjoint(map(word, fields.values())):
        return None
    if day is None:
        groups = [Group((name, str(options.day)), security, (at,)) for at, name in fields.items()]
        return Wide(FIELD_VALUES, ["field", "date", "security", "value"], groups)
    groups = [Group((name,), day, (security, at)) for at, name in fields.items()]
    return Wide(FIELD_VALUES, ["field", "date", "security", "value"], groups)


_Keys = tuple[Layout, list[str], dict[int, tuple[str, ...]]]


def _tickers(labels: Mapping[int, str], options: ReadOptions) -> _Keys | None:
    is_one_field = options.kind == FIELD_VALUES.kind and "field" in map(word, options.values)
    if not (is_one_field or options.kind in (None, "closes", WIDE)):
        return None
    if not all(map(is_ticker, labels.values())):
        return None
    if options.kind != WIDE:
        words = map(word, labels.values())
        if options.security or not _NEVER_TICKERS.isdisjoint(words):
            return None
        if not options.kind and len(labels) > 1 and _are_currencies(labels):
            raise _needs_base()
    keys = {at: (as_ticker(x).upper(),) for at, x in labels.items()}
    return FIELD_VALUES if is_one_field else CLOSES, ["security"], dict(keys)


def _are_currencies(labels: Mapping[int, str]) -> bool:
    usual = sum(label in CURRENCY_SIGNS.values() for label in labels.values())
    return usual > 1 and all(len(label) == 3 for label in labels.values())


def _needs_base() -> BadValue:
    return BadValue(
        "It has a column for each currency, and does not say what they are quoted against.",
        phrase(
            "If each is the price of one euro, as the ECB's are, give ",
            Option("set", "base=EUR"),
            ". If each is a price in one currency, set quote. If they are tickers, give ",
            Option("kind", WIDE),
            ".",
        ),
        code=Code.AMBIGUOUS_VALUE,
    )


def _rate_keys(labels: Mapping[int, str], options: ReadOptions) -> _Keys | None:
    layout = KINDS.get(options.kind or "exchange-rates")
    if layout is _INTEREST and _NEVER_TICKERS.isdisjoint(map(word, labels.values())):
        return _INTEREST, ["series"], {at: (label,) for at, label in labels.items()}
    if layout is None or layout not in _RATES:
        return None
    pairs = {at: pair for at, label in labels.items() if (pair := _pair(label))}
    if len(pairs) == len(labels):
        return layout, ["base", "quote"], pairs
    if not all(re.fullmatch("[A-Z]{3}", label) for label in labels.values()):
        return None
    fixed = {word(title): value.upper() for title, value in options.values.items()}
    missing = [name for name in ("base", "quote") if name not in fixed]
    if len(missing) == 1:
        return layout, missing, {at: (x,) for at, x in labels.items() if x not in fixed.values()}
    if missing and options.kind:
        raise _needs_base()
    return None


def _pair(label: str) -> tuple[str, ...] | None:
    found = next(filter(None, (re.fullmatch(each, label) for each in vendors.PAIR_TITLES)), None)
    return (found["base"], found["quote"]) if found else vendors.NAMED_PAIRS.get(label)


def of_stacked_titles(lines: Sequence[Sequence[str]]) -> Wide | None:
    """A line of fields and a line of tickers, in either order, as yfinance and Bloomberg write."""
    if len(lines) < 2:
        return None
    width = max(map(len, lines[:2]))
    top, under, *rest = ([*map(tidy, line), *[""] * (width - len(line))] for line in lines)
    filled = top[:1]
    for cell in top[1:]:  # A merged cell is filled only at its left.
        filled.append(cell or filled[-1])
    for fields, tickers, written in ((filled, under, under), (under, filled, top)):
        is_labelled = word(written[0]) in _TICKER_LABELS
        named = [cell for cell in written[is_labelled:] if cell and not is_date(cell)]
        if not (named and all(map(is_ticker, named)) and _CLOSES & set(map(word, fields[1:]))):
            continue
        if any(word(each) in _FIELDS and not each.isupper() for each in named):
            continue
        is_repeated = sum(word(each) == "close" for each in fields) > 1 or (
            len(named) > 1 and len(set(named)) == 1 and named[0] not in CURRENCY_SIGNS.values()
        )
        are_tickers = all(x.isupper() and not FIGURE.fullmatch(x) for x in named) and is_repeated
        is_header = not any(map(dates.looks_like_date, written)) and not any(
            FIGURE.fullmatch(x) or word(x) in ("security", *ALIASES["security"]) for x in fields
        )
        if is_header and (is_labelled or are_tickers or all(as_ticker(x) != x for x in named)):
            labels = [x if x in named else "" for x in tickers]
            own = [
                "date" if is_date(a) or is_date(b) else a
                for a, b in zip(fields, written, strict=True)
            ]
            names_index = bool(rest) and is_date(rest[0][0]) and not any(rest[0][1:])
            return _grouped(list(zip(own, labels, strict=True)), 2 + names_index)
    return None


def of_joined_titles(line: Sequence[str]) -> Wide | None:
    """Titles that each hold a field and a ticker, as in Close_AAPL or AAPL.Close."""
    columns = [_field_and_ticker(tidy(title)) for title in line]
    if all(ticker or field == "date" for field, ticker in columns[1:]):
        return _grouped(columns, 1) if any(word(x) in _CLOSES and y for x, y in columns) else None
    return None


def _field_and_ticker(title: str) -> tuple[str, str]:
    pairs = [(title[: gap.start()], title[gap.end() :]) for gap in re.finditer("[_. ]", title[:80])]
    if parts := _TUPLE.fullmatch(title):
        pairs = [(parts[1], parts[2])]
    if is_date(title) or (parts and is_date(parts[1])):
        return "date", ""
    for field, ticker in (each for a, b in pairs for each in ((a, b), (b, a))):
        if word(field) in _FIELDS and ticker.isupper() and is_ticker(ticker):
            is_currency = ticker in CURRENCY_SIGNS.values()
            is_one_title = is_currency or (field.isupper() and word(ticker) in _FIELDS)
            return (title, "") if is_one_title else (field, ticker)
    return title, ""


def _grouped(columns: Sequence[tuple[str, str]], depth: int) -> Wide | None:
    """Each column is a field and a ticker. A security takes the nearest dates to its left."""
    places: dict[str, dict[str, int]] = defaultdict(dict)
    date_at, dates_of = 0, dict[str, int]()
    for at, (field, ticker) in enumerate(columns):
        if field == "date":
            date_at = at
        elif field and ticker and at:
            if places[ticker].setdefault(field, at) != at:
                raise BadValue(f"It has two columns of {field[:40]} for {ticker}.", "Remove one.")
            dates_of.setdefault(ticker, date_at)
    fields = list(dict.fromkeys(field for own in places.values() for field in own))
    groups = [
        Group((as_ticker(ticker),), dates_of[ticker], tuple(map(own.get, fields)))
        for ticker, own in places.items()
    ]
    return Wide(CLOSES, ["security", "date", *fields], groups, True, depth) if groups else None
