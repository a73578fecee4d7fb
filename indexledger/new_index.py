"""From price files alone to an index's first levels."""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from domain.aggregates.market import Market
from domain.aggregates.tickers import Tickers
from domain.errors import LedgerError, Problem, refusal
from domain.events.index_facts import Weighting
from domain.events.market_facts import Listing
from domain.problem_codes import Code
from domain.remedies import Do, Option, phrase
from domain.weighting.schemes import SCHEMES
from indexledger.closing import Closing, close
from indexledger.engine.exchanges import calendar_with
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.files import vendors
from indexledger.files.closes import CloseSheet
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.reader import Upload, read_uploads
from indexledger.files.sheets import Sheet
from indexledger.files.writing import csv_text
from indexledger.inputs.exchanges import DEFAULT_EXCHANGE, OTHER_CODE
from indexledger.inputs.layouts import SECURITIES
from indexledger.recording import load
from indexledger.recording.receipt import Receipt
from indexledger.recording.vendor_tickers import as_listed
from indexledger.text.numbers import some_of

_LIKELY_EXCHANGES = ("XNZE", "XNYS", "XASX", "XLON", "XTSE", "XETR", "XPAR", "XJPX", "XHKG", "XNSE")
"""Tried in this order, for tickers that show no exchange."""


@dataclass(frozen=True)
class NewIndex:
    """What starting an index from price files did."""

    definition: str
    """As TOML."""
    receipt: Receipt
    closing: Closing


class Choices(NamedTuple):
    """What the user says of a new index. What is None is worked out from its files."""

    id: str
    weighting: str
    exchange: str | None
    currency: str | None
    base_date: date | None


def new_index(work: UnitOfWork, parsed: ParsedInput, choices: Choices) -> NewIndex:
    if parsed.problems:
        raise LedgerError(*parsed.problems)
    days = _priced_days(parsed)
    if not days:
        cause = "The files hold no closes."
        raise refusal(
            Code.MISSING_CLOSES, cause, "Give a file of prices for each member, or one for all."
        )
    tickers, given = work.market().tickers(), _listed_in(parsed)
    unlisted = {
        x: each
        for x, each in days.items()
        if not (x in given or tickers.is_known(as_listed(tickers, x)))
    }
    if unlisted and SCHEMES[Weighting(choices.weighting)].needs_shares:
        names = some_of(sorted(unlisted), 8)
        cause = f"The {choices.weighting} weighting needs the shares on issue of {names}."
        raise refusal(
            Code.MISSING_INPUT,
            cause,
            "Add a file with the columns security,listed,shares_on_issue.",
        )
    if unlisted:
        read_uploads([_listings(work.market(), unlisted, choices, parsed.warnings)], parsed)
        # Only equal and price weights come this way, and they count no shares.
        parsed.warnings[:] = [x for x in parsed.warnings if x.code is not Code.MISSING_INPUT]
    receipt = load.record(work, parsed, None)
    text = _definition(work.market(date.min), days, choices, receipt.warnings)
    defined = load.record(
        work, read_uploads([Upload(f"{choices.id}.toml", text.encode())], ParsedInput()), None
    )
    receipt.tallies += defined.tallies
    receipt.warnings += defined.warnings
    closing = close(work, None, only=[choices.id])
    if choices.id in closing.stopped and not work.last_published(choices.id):
        raise LedgerError(closing.stopped[choices.id])
    return NewIndex(text, receipt, closing)


def _priced_days(parsed: ParsedInput) -> dict[str, set[date]]:
    found: dict[str, set[date]] = {}
    for sheet in (sheet for sheet in parsed.sheets if isinstance(sheet, CloseSheet)):
        rows = sheet.columns
        for code, ticker in enumerate(sheet.tickers):
            if len(days := rows["days"][(rows["securities"] == code) & (rows["prices"] > 0)]):
                found.setdefault(ticker, set()).update(map(date.fromordinal, days.tolist()))
    return found


def _listed_in(parsed: ParsedInput) -> set[str]:
    sheets = (x for x in parsed.sheets if isinstance(x, Sheet) and x.kind == SECURITIES.kind)
    return {row.values["security"] for sheet in sheets for row in sheet.rows}


def _listings(
    market: Market, days: dict[str, set[date]], choices: Choices, warnings: list[Problem]
) -> Upload:
    """A securities file. A ticker loses Yahoo's suffix, which gives its exchange."""
    suffixes = {
        x: vendors.SUFFIXES.get(x.rpartition(".")[2] if "." in x else "", "").split() for x in days
    }
    plain = {day for ticker, own in days.items() if not suffixes[ticker] for day in own}
    usual = choices.exchange or (_fitting_exchange(market, plain, warnings) if plain else "")
    rows = []
    for ticker, own in days.items():
        exchange, name = usual, ticker
        if codes := suffixes[ticker]:
            exchange = choices.exchange if choices.exchange in codes else codes[0]
            name = ticker.rpartition(".")[0]
        is_own = exchange == choices.exchange or not (choices.exchange or any(suffixes.values()))
        rows.append((name, min(own), exchange, choices.currency if is_own else None))
    text = csv_text(("security", "listed", "exchange", "currency"), rows)
    return Upload(f"{choices.id}-securities.csv", text.encode())


def _fitting_exchange(market: Market, days: set[date], warnings: list[Problem]) -> str:
    first, last = min(days), max(days)
    in_use = [code for code, _ in Counter(x.exchange for x in market.facts(Listing)).most_common()]
    for exchange in dict.fromkeys([*in_use, *_LIKELY_EXCHANGES]):
        calendar = calendar_with(market, exchange, range(first.year, last.year + 1))
        if {*calendar.days(first, last)} == days:
            cause = f"The securities are taken to trade on {exchange}, whose trading days fit."
            remedy = phrase("If they do not, start again with ", Option("exchange", "MIC"), ".")
            warnings.append(Problem(cause, remedy, code=Code.ASSUMED))
            return exchange
    cause = "Nothing shows which exchange the securities trade on."
    raise refusal(
        Code.AMBIGUOUS_VALUE, cause, phrase("Give ", Option("exchange", "MIC"), ", as in XNYS.")
    )


def _definition(
    market: Market, given: Iterable[str], choices: Choices, warnings: list[Problem]
) -> str:
    tickers = market.tickers()
    members = [
        tickers.listings[
            tickers.holder_on(as_listed(tickers, x), date.max, choices.exchange).security
        ]
        for x in given
    ]
    exchange = Counter(each.exchange for each in members).most_common(1)[0][0]
    exchange = next(
        (
            x.exchange
            for x in members
            if choices.exchange in (x.exchange, OTHER_CODE.get(x.exchange))
        ),
        exchange,
    )
    firsts = {x: (market.first_close(x.security, x.day) or (date.max, 0))[0] for x in members}
    if not (priced := [day for day in firsts.values() if day < date.max]):
        cause = f"None of the closes is on a trading day of {exchange}."
        raise refusal(Code.MISSING_CLOSES, cause, "Check the exchange and the dates.")
    base = choices.base_date or market.calendar_of(exchange).roll(max(priced))
    if base > min(priced) and not choices.base_date:
        cause = f"{choices.id} starts on {base}, the first day by which every member has a close."
        remedy = phrase("To start earlier with fewer members, give ", Do.BASE_DATE, ".")
        warnings.append(Problem(cause, remedy, code=Code.ASSUMED))
    if late := sorted(each.ticker for each in members if firsts[each] > base):
        cause = f"Left out, having no close by {base}: {some_of(late, 8)}."
        warnings.append(Problem(cause, "Add each by a decision.", code=Code.LEFT_OUT))
    names = sorted({_name(tickers, each, base) for each in members if firsts[each] <= base})
    currency = choices.currency or next(x.currency for x in members if x.exchange == exchange)
    return (
        f'id = "{choices.id}"\n'
        f'rulebook = "{"nzx" if exchange == DEFAULT_EXCHANGE else "sp"}"\n'
        f'weighting = "{choices.weighting}"\n'
        f"base_date = {base}\n"
        "base_level = 1000\n"
        f'exchange = "{exchange}"\n'
        f'currency = "{currency}"\n'
        f"members = {json.dumps(names, ensure_ascii=False)}\n"
    )


def _name(tickers: Tickers, listing: Listing, day: date) -> str:
    name = tickers.name(listing.security, day)
    return name if len(tickers.every_holder(name)) == 1 else f"{listing.exchange}:{name}"
