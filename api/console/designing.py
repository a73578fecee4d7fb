"""The pages that backtest a definition, and that show an index's factsheet."""

from anyio.to_thread import run_sync
from fastapi import Response

from api import access
from api.console.confirming import fields_of
from api.console.pages import PageDep, console_router
from domain.errors import LedgerError
from indexledger.factsheets.page import section
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.reader import Upload, read_uploads

router = console_router()


@router.get("/indices/{index}/factsheet", openapi_extra=access.READERS)
async def factsheet_page(page: PageDep, index: str) -> Response:
    day, series = page.given("date"), page.given("series")
    sheet = await page.service.read(lambda ledger: ledger.factsheet(index, day, series=series))
    return page.show("factsheet.html", sheet=sheet, section=section(sheet))


@router.get("/backtest", openapi_extra=access.STAFF)
async def backtest_form(page: PageDep) -> Response:
    return page.show("backtest.html", values={})


@router.post("/backtest", openapi_extra=access.STAFF)
async def run_backtest(page: PageDep) -> Response:
    values = await fields_of(page)
    file = Upload("definition.toml", values.get("definition", "").encode())
    given = await run_sync(read_uploads, [file], ParsedInput())
    wanted = None, None, values.get("series"), values.get("against")
    try:
        found = await page.service.read(lambda ledger: ledger.try_out(given, *wanted))
    except LedgerError as error:
        return page.refused("backtest.html", error, values=values)
    return page.show("backtest.html", values=values, found=found, section=section(found))
