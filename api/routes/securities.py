"""The securities, and the calendar of their corporate actions."""

from dataclasses import fields
from typing import Annotated, Literal

from fastapi import Path, Query, Request, Response
from pydantic import Field

from api import access
from api.paging import Page, Paged, Pager, pager
from api.parameters import Body, Day, DryRun, Format, From, To
from api.responses import CSV, Reads, Writes, add_csv_route, gives
from api.schemas import model, page
from api.settings import LARGEST_PAGE
from indexledger import CorporateAction, Receipt, Security, SecurityReturn, SecuritySummary
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Securities")

Ticker = Annotated[str, Path(examples=["KEA"], description="A ticker, or EXCHANGE:TICKER.")]


class Cancelling(Body):
    """A request to cancel an action."""

    security: str = Field(examples=["KEA"])
    ex_date: Day = Field(examples=["2024-07-08"])
    action: str | None = Field(None, description="Which, if it has several that day.")
    reference: str | None = Field(None, description="Which, of several of one kind.")


class Moving(Cancelling):
    """A request to give an action another ex-date."""

    to: Day = Field(examples=["2024-07-09"])


@router.get("/v1/securities", response_model=page(SecuritySummary), openapi_extra=access.READERS)
async def list_securities(reads: Reads, paged: Paged) -> Response:
    """The securities and their latest closes."""

    def read(ledger: RequestLedger) -> Page:
        found = sorted(ledger.securities(), key=_place)
        return paged.by_key(found, _place)

    return await reads.page(SecuritySummary, read)


def _place(security: SecuritySummary) -> str:
    return f"{security.security} {security.listed}"


@router.get(
    "/v1/securities/{ticker:path}/returns",
    response_model=page(SecurityReturn),
    responses=gives(CSV),
    openapi_extra=access.READERS,
)
async def list_security_returns(
    reads: Reads,
    ticker: Ticker,
    paged: Annotated[Pager, pager(LARGEST_PAGE)],
    start: From = None,
    end: To = None,
    rulebook: Literal["nzx", "sp", "morningstar"] | None = None,
    output: Format = "json",
) -> Response:
    """One security's own return series and its adjusted prices, oldest first."""

    def read(ledger: RequestLedger) -> list[SecurityReturn]:
        return ledger.returns(ticker, start=start, end=end, rulebook=rulebook)

    if output == "csv":
        columns = [field.name for field in fields(SecurityReturn)]
        return await reads.csv(columns, read)
    return await reads.page(
        SecurityReturn, lambda ledger: paged.by_key(read(ledger), lambda x: str(x.date))
    )


add_csv_route(router, "/v1/securities/{ticker:path}/returns", list_security_returns, access.READERS)


# A ticker may have a slash, so this must come after the routes above.
@router.get(
    "/v1/securities/{ticker:path}", response_model=model(Security), openapi_extra=access.READERS
)
async def get_security(request: Request, reads: Reads, ticker: Ticker) -> Response:
    """Its prices, actions, holders and float, and the indices that hold it."""
    is_staff = access.may(request.scope, access.STAFF)
    return await reads.json(lambda ledger: ledger.security_for(ticker, is_staff))


@router.get("/v1/actions", response_model=page(CorporateAction), openapi_extra=access.STAFF)
async def list_actions(
    reads: Reads,
    paged: Paged,
    security: Annotated[str | None, Query(description="A ticker.")] = None,
    start: From = None,
    end: To = None,
) -> Response:
    """By ex-date. Without `from`, they are those after the latest close."""

    def place(action: CorporateAction) -> str:
        return f"{action.ex_date} {action.security} {action.action} {action.reference}"

    def read(ledger: RequestLedger) -> Page:
        return paged.by_key(
            sorted(ledger.actions(security=security, start=start, end=end), key=place), place
        )

    return await reads.page(CorporateAction, read)


@router.post("/v1/actions/move", response_model=model(Receipt), openapi_extra=access.OPERATORS)
async def move_action(writes: Writes, body: Moving, dry_run: DryRun = False) -> Response:
    """Gives an action another ex-date. It is refused if a published level would move."""
    return await writes.json(lambda x: x.move_action(**dict(body), dry_run=dry_run), dry_run)


@router.post("/v1/actions/cancel", response_model=model(Receipt), openapi_extra=access.OPERATORS)
async def cancel_action(writes: Writes, body: Cancelling, dry_run: DryRun = False) -> Response:
    """Withdraws an action. It is refused if a published level would move."""
    return await writes.json(lambda x: x.cancel_action(**dict(body), dry_run=dry_run), dry_run)
