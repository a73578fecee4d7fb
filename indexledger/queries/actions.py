"""The calendar of corporate actions."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import removes_security
from domain.events.market_facts import Action
from indexledger.engine.repository import load_market, outlines
from indexledger.storage.streams import Streams


@dataclass(frozen=True)
class CorporateAction:
    """A corporate action, in the columns of its file."""

    ex_date: date
    security: str
    action: str
    new: Decimal | None
    existing: Decimal | None
    amount: Decimal | None
    imputation: Decimal | None
    currency: str | None
    other_security: str | None
    reference: str | None


def actions(
    streams: Streams, ticker: str | None, first: date | None, last: date
) -> list[CorporateAction]:
    """By default, those after the latest close."""
    first = first or (closed + ONE_DAY if (closed := last_day_closed(streams)) else date.min)
    market = load_market(streams, first)
    security = market.tickers().last_holder(ticker) if ticker else None
    found = (x for x in market.facts(Action) if security in (None, x.security))
    return described(market, [x for x in found if first <= x.day <= last])


def last_day_closed(streams: Streams) -> date | None:
    held = (index.id for index in outlines(streams) if not index.is_derived)
    days = (streams.last_published(name) for name in held)
    return max(filter(None, days), default=None)


def described(market: Market, found: list[Action]) -> list[CorporateAction]:
    name = market.tickers().unique_name
    rows = (
        CorporateAction(
            ex_date=x.day,
            security=name(
                x.security, x.day - ONE_DAY if removes_security(x) or x.new_ticker else x.day
            ),
            action=str(x.type),
            new=x.new,
            existing=x.existing,
            amount=x.amount,
            imputation=x.imputation,
            currency=x.currency,
            other_security=name(x.other_security, x.day) if x.other_security else x.new_ticker,
            reference=x.reference,
        )
        for x in found
    )
    return sorted(rows, key=lambda row: (row.ex_date, row.security, row.action))
