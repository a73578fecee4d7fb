"""Last trades in, and indicative levels out."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import AwareDatetime, Field

from api import access
from api.paging import Page, Paged
from api.parameters import Body, Day, IndexId
from api.responses import Reads, Writes
from api.schemas import model, page
from api.settings import MOST_TRADES
from indexledger.dissemination import intraday
from indexledger.dissemination.intraday import IndicativeLevel, TradeReceipt
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Intraday")


class Trade(Body):
    """One last trade in a request."""

    security: str = Field(examples=["KEA"])
    price: str = Field(examples=["3.95"])
    traded_at: AwareDatetime | None = Field(
        None,
        description="By default, now. Its date at the exchange is the day that it counts for.",
        examples=["2024-07-08T11:15:02+12:00"],
    )


class Trades(Body):
    """A request with last trades."""

    trades: list[Trade] = Field(min_length=1, max_length=MOST_TRADES)


@router.post(
    "/v1/intraday/trades", response_model=model(TradeReceipt), openapi_extra=access.OPERATORS
)
async def send_trades(writes: Writes, body: Trades) -> Response:
    """Last-trade prices. They are never taken as closes."""
    service = writes.service
    trades = [intraday.Trade(each.security, each.price, each.traded_at) for each in body.trades]

    def take(ledger: RequestLedger) -> TradeReceipt:
        opens = service.remembered(ledger, RequestLedger.next_opens)
        return ledger.take_trades(opens, trades)

    return await writes.json(take)


@router.get("/v1/intraday", response_model=page(IndicativeLevel), openapi_extra=access.READERS)
async def list_latest_indicative_levels(reads: Reads, paged: Paged) -> Response:
    """The latest publication, which is made every 30 seconds while trades arrive."""
    return await reads.page(
        IndicativeLevel,
        lambda ledger: paged.by_key(ledger.latest_indicative_levels(), lambda level: level.index),
        lasting=False,
    )


@router.get(
    "/v1/indices/{id}/intraday", response_model=page(IndicativeLevel), openapi_extra=access.READERS
)
async def list_indicative_levels(
    reads: Reads,
    index: IndexId,
    paged: Paged,
    day: Annotated[Day | None, Query(alias="date", description="By default, the latest.")] = None,
) -> Response:
    """One day's, oldest first. They are kept for three days, and never restated."""

    def read(ledger: RequestLedger) -> Page:
        levels = ledger.indicative_levels(index, day)
        return paged.by_key(levels, lambda level: level.published_at.isoformat("T", "microseconds"))

    return await reads.page(IndicativeLevel, read, lasting=False)
