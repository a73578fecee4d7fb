"""One security's own return series: an index that holds it alone (NZX 2012, III.M).

It goes through the same posting and calculation as any index, in memory.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import adds_child, removes_security
from domain.errors import BadValue, NotFound, refusal
from domain.events.bodies import AnyFact, Source
from domain.events.index_facts import SERIES, Adoption, Decision, Definition, Weighting
from domain.events.market_facts import Action, Listing
from domain.numbers import CHAIN, money, ten_places
from domain.problem_codes import Code
from domain.rulebooks import RULEBOOKS
from indexledger.engine.advance import advance
from indexledger.engine.held.blocking import check_holds
from indexledger.engine.preview import Preview
from indexledger.inputs.exchanges import DEFAULT_EXCHANGE, SIMULATED_EXCHANGE
from indexledger.storage.streams import Streams
from projections.calculation.versions import VERSIONS

_ID = "(returns)"  # No index can have it.
_BASE_LEVEL = Decimal(1000)
_SHARES = 10**10  # Indexed shares are whole, so one would not survive a consolidation.
_SOURCE = Source("returns")


@dataclass(frozen=True)
class SecurityReturn:
    """A day of one security's return series. The adjusted closes end at the latest close."""

    date: date
    capital: Decimal
    gross: Decimal
    gwi: Decimal
    divisor: Decimal
    close: Decimal
    adjusted_close: Decimal
    """In proportion to the capital series."""
    gross_adjusted_close: Decimal


def security_returns(
    streams: Streams, ticker: str, rulebook: str | None, first: date, last: date
) -> list[SecurityReturn]:
    work = Preview(streams)
    market = work.market(date.min)
    try:
        listing = market.tickers().listings[market.tickers().resolve(ticker, date.max)]
    except BadValue as bad:
        raise NotFound(bad.problem()) from None
    days = _traded_days(market, listing.security, listing)
    if not days:
        raise refusal(Code.MISSING_PRICE, f"{ticker} has no closes.", "Load them.", NotFound)
    facts = [_definition(market, listing, days[0], rulebook), *_decisions(market, listing, days)]
    # It is followed to its last close, whenever an index would have let it go.
    leaving = (x for x in market.of_security(Action, listing.security) if removes_security(x))
    entries = [market.revise(action, withdrawn=True) for action in leaving]
    work.extend(market, market.record(entries, _SOURCE))
    index = work.index(_ID, date.min)
    work.extend(index, index.record(map(index.revise, facts), _SOURCE))
    run = advance(work, _ID, days[0], days[-1], keep=set(days))
    check_holds(work, run, days[0], days[-1])

    end, rows = run.positions[-1], []
    latest = money(end.price(listing.security))

    def adjusted(level: Decimal, last_level: Decimal) -> Decimal:
        return ten_places(CHAIN.divide(CHAIN.multiply(latest, level), last_level))

    for position in (each for each in run.positions if first <= each.day <= last):
        chain, close = position.chain, money(position.price(listing.security))
        rows.append(
            SecurityReturn(
                date=position.day,
                capital=ten_places(chain.capital),
                gross=ten_places(chain.gross),
                gwi=ten_places(chain.gwi),
                divisor=ten_places(CHAIN.divide(close, chain.capital)),
                close=close,
                adjusted_close=adjusted(chain.capital, end.chain.capital),
                gross_adjusted_close=adjusted(chain.gross, end.chain.gross),
            )
        )
    return rows


def _traded_days(market: Market, security: int, listing: Listing) -> list[date]:
    grid, calendar = market.grid(), market.calendar_of(listing.exchange)
    lines = (
        np.flatnonzero(grid["prices"][:, grid.place[security]]) if security in grid.place else ()
    )
    days = (grid.days[int(line)] for line in lines)
    return [day for day in days if day >= listing.day and calendar.is_open(day)]


def _definition(market: Market, listing: Listing, day: date, rulebook: str | None) -> Definition:
    calendar, level = market.calendar_of(listing.exchange), _BASE_LEVEL
    if listing.issue_price:
        actions = market.of_security(Action, listing.security)
        if any(listing.day <= x.day <= day and (x.new or x.amount) for x in actions):
            cause = f"{listing.ticker} has an action between its issue and its first close, {day}."
            raise refusal(
                Code.IMPOSSIBLE_ACTION,
                cause,
                "Load its closes from its listing, or remove its issue price.",
            )
        _, close = market.last_close(listing.security, day, calendar) or (day, 0)
        level = CHAIN.divide(CHAIN.multiply(level, close), listing.issue_price)
    usual = "nzx" if listing.exchange in (DEFAULT_EXCHANGE, SIMULATED_EXCHANGE) else "sp"
    return Definition(
        day,
        name=listing.ticker,
        rulebook=RULEBOOKS[rulebook or usual],
        weighting=Weighting.FULL,
        base_level=level,
        members=(),
        exchange=listing.exchange,
        currency=listing.currency,
        time_zone="UTC",
        series=SERIES,
    )


def _decisions(market: Market, listing: Listing, days: list[date]) -> list[AnyFact]:
    """A spun-off child is sold at its first close, and the proceeds reinvested (house rule)."""
    facts: list[AnyFact] = [
        Adoption(days[0], calculation=max(VERSIONS)),
        Decision(days[0], security=listing.security, indexed_shares=_SHARES),
    ]
    for action in market.of_security(Action, listing.security):
        if adds_child(action) and action.other_security and days[0] < action.day <= days[-1]:
            child = action.other_security
            traded = [day for day in _traded_days(market, child, listing) if day >= action.day]
            if not traded:
                name = market.tickers().name(child, action.day)
                cause = f"{name}, spun off on {action.day}, has no close to value it."
                raise refusal(
                    Code.MISSING_PRICE, cause, "Load one, or give the spin-off an amount."
                )
            facts.append(Decision(traded[0] + ONE_DAY, security=child, indexed_shares=0))
    return facts
