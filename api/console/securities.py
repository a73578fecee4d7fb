"""The list of securities, and a page for each."""

from fastapi import Response

from api import access
from api.console.pages import PageDep, console_router
from indexledger.serving.request_ledger import RequestLedger

router = console_router()


@router.get("/securities", openapi_extra=access.READERS)
async def securities_page(page: PageDep) -> Response:
    found = await page.service.read(lambda x: page.service.remembered(x, RequestLedger.securities))
    return page.show("securities.html", securities=found)


@router.get("/securities/{ticker:path}", openapi_extra=access.READERS)
async def security_page(page: PageDep, ticker: str) -> Response:
    found = await page.service.read(lambda ledger: ledger.security_for(ticker, page.is_staff))
    return page.show("security.html", security=found)
