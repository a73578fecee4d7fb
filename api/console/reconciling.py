"""The page that compares an index with a provider's files."""

from typing import Any

from anyio.to_thread import run_sync
from fastapi import Response

from api import access, uploads
from api.console.confirming import fields_of
from api.console.pages import PageDep, console_router
from api.console.recording import read_options_of
from api.problems import Refusal, refuse
from domain.errors import LedgerError
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import READ_OPTIONS
from indexledger.files.reader import read_uploads
from indexledger.inputs.layouts import PROVIDERS_FILES

router = console_router()

_DAYS_SHOWN = 10


@router.get("/indices/{index}/reconcile", openapi_extra=access.STAFF)
async def reconcile_form(page: PageDep, index: str) -> Response:
    await page.service.read(lambda ledger: ledger.known_commit(index, None))
    return page.show("reconcile.html", index=index, values={}, read_options=READ_OPTIONS)


@router.post("/indices/{index}/reconcile", openapi_extra=access.STAFF)
async def reconcile_files(page: PageDep, index: str) -> Response:
    values = await fields_of(page)
    context: dict[str, Any] = {"index": index, "values": values, "read_options": READ_OPTIONS}
    try:
        if not (files := await uploads.from_form(await page.request.form())):
            raise refuse("refused", "No file was sent.", "Choose one.")
        parsed = ParsedInput(read_options=read_options_of(values), only=PROVIDERS_FILES)
        given = await run_sync(read_uploads, files, parsed)
        choices = values.get("series"), _DAYS_SHOWN, values.get("tolerance")
        found = await page.service.read(
            lambda ledger: ledger.reconcile_parsed(index, given, *choices)
        )
    except (LedgerError, Refusal) as error:
        return page.refused("reconcile.html", error, **context)
    return page.show("reconcile.html", found=found, **context)
