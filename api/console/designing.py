"""The pages that backtest and record a definition, and that show an index's factsheet."""

from typing import Any

from anyio.to_thread import run_sync
from fastapi import Response

from api import access
from api.console.confirming import confirmed, fields_of
from api.console.index_templates import index_templates
from api.console.pages import Page, PageDep, console_router, fragment
from domain.errors import LedgerError
from indexledger.factsheets.page import section
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.reader import Upload, read_uploads
from indexledger.serving.request_ledger import RequestLedger

router = console_router()


@router.get("/indices/{index}/factsheet", openapi_extra=access.READERS)
async def factsheet_page(page: PageDep, index: str) -> Response:
    day, series = page.given("date"), page.given("series")
    sheet = await page.service.read(lambda ledger: ledger.factsheet(index, day, series=series))
    return page.show("factsheet.html", sheet=sheet, section=section(sheet))


@router.get("/backtest", openapi_extra=access.STAFF)
async def backtest_form(page: PageDep) -> Response:
    templates = await _templates(page)
    chosen = templates.get(page.given("template") or "") or next(iter(templates.values()))
    return page.show("backtest.html", values={"definition": chosen}, templates=templates)


@router.post("/backtest", openapi_extra=access.STAFF)
async def run_backtest(page: PageDep) -> Response:
    values = await fields_of(page)
    given = await _definition(values)
    context: dict[str, Any] = {"values": values, "templates": await _templates(page)}
    wanted = None, None, values.get("series"), values.get("against")
    try:
        found = await page.service.read(lambda ledger: ledger.backtest_parsed(given, *wanted))
    except LedgerError as error:
        return page.refused("backtest.html", error, **context)
    return page.show("backtest.html", 200, found=found, section=section(found), **context)


@router.post("/define", openapi_extra=access.OPERATORS)
async def define_index(page: PageDep) -> Response:
    values = await fields_of(page)
    given = await _definition(values)
    return await confirmed(
        page,
        "decide.html",
        lambda ledger: fragment(
            "definition", ledger.load_parsed(given, None, None, False), values.get("definition")
        ),
        list(values.items()),
        title="Record a definition",
        back="/backtest",
    )


async def _definition(values: dict[str, str]) -> ParsedInput:
    file = Upload("definition.toml", values.get("definition", "").encode())
    return await run_sync(read_uploads, [file], ParsedInput())


async def _templates(page: Page) -> dict[str, str]:
    def read(ledger: RequestLedger) -> dict[str, str]:
        lines = page.service.remembered(ledger, RequestLedger.overview).indices
        securities = page.service.remembered(ledger, RequestLedger.securities)
        return index_templates(securities, [line.summary for line in lines])

    return await page.service.read(read)
