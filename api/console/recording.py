"""The operator's pages: a form for each kind of fact, the upload, held values and the close."""

import binascii
from base64 import urlsafe_b64decode, urlsafe_b64encode
from typing import Any

from anyio.to_thread import run_sync
from fastapi import Response
from markupsafe import Markup

from api import access, uploads
from api.closing import closed
from api.console.confirming import confirmed, fields_of, way_back
from api.console.pages import Page, PageDep, console_router, fragment
from api.middleware.gate import too_large
from api.problems import Refusal, refuse
from domain.aggregates.restatements import POLICY_REASONS
from domain.corporate_actions.validation import imputation_credit
from domain.errors import LedgerError, refusal
from domain.numbers import EXACT
from domain.problem_codes import Code
from indexledger import arguments
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import READ_OPTIONS, REPEATED, ReadOptions, parse_read_options
from indexledger.files.reader import Upload, read_uploads
from indexledger.inputs import cells
from indexledger.inputs.forms import FORMS
from indexledger.prepared_close.preparation import PreparedClose
from indexledger.serving.request_ledger import RequestLedger

router = console_router()

_REASONS = POLICY_REASONS | {"other": "anything else, which needs the committee"}
_MENU = {
    "Corporate actions": [name for name, form in FORMS.items() if form.action],
    "Other facts": [name for name, form in FORMS.items() if not form.action],
}


@router.get("/record", openapi_extra=access.OPERATORS)
async def record_menu(page: PageDep) -> Response:
    return page.show("record-menu.html", menu=_MENU, forms=FORMS)


@router.get("/record/{kind}", openapi_extra=access.OPERATORS)
async def fact_form(page: PageDep, kind: str) -> Response:
    return page.show("record.html", **await _form(page, kind, dict(page.request.query_params)))


@router.post("/record/{kind}", openapi_extra=access.OPERATORS)
async def record_fact(page: PageDep, kind: str) -> Response:
    values = await fields_of(page)
    context = await _form(page, kind, values)
    fact = {
        column.name: values[column.name] for column in FORMS[kind].fields if column.name in values
    }
    try:
        fact |= _credit(values)
    except LedgerError as error:
        return page.refused("record.html", error, **context, then=await way_back(page))
    given: dict[str, Any] = fact | _correcting(values)
    return await confirmed(
        page,
        "record.html",
        lambda ledger: fragment("receipt", ledger.record(kind, **given), kind, fact),
        list(values.items()),
        **context,
    )


@router.get("/upload", openapi_extra=access.OPERATORS)
async def upload_form(page: PageDep) -> Response:
    return page.show(
        "upload.html", values={}, reasons=_REASONS, files=[], read_options=READ_OPTIONS
    )


@router.post("/upload", openapi_extra=access.OPERATORS)
async def upload_files(page: PageDep) -> Response:
    values = {name: text for name, text in (await fields_of(page)).items() if name != "kept"}
    context: dict[str, Any] = {
        "values": values,
        "reasons": _REASONS,
        "files": [],
        "read_options": READ_OPTIONS,
        "then": await way_back(page),
    }
    try:
        files = await _files(page)
    except Refusal as refusal:
        return page.refused("upload.html", refusal, **context)
    # The browser holds the files between the two steps, so that the server holds nothing.
    kept = [("kept", f"{urlsafe_b64encode(file.content).decode()} {file.name}") for file in files]
    context |= {"files": files, "kept": kept}
    correcting = _correcting(values)
    try:
        why = correcting["correct"], correcting["note"]
        correction = arguments.correction(*why, correcting["withdraw"])
        parsed = ParsedInput(correcting["withdraw"], read_options_of(values))
    except LedgerError as error:
        return page.refused("upload.html", error, **context)
    given = await run_sync(read_uploads, files, parsed)
    return await confirmed(
        page,
        "upload.html",
        lambda ledger: fragment(
            "receipt", ledger.load_parsed(given, correction, correcting["confirm"], False)
        ),
        [*values.items(), *kept],
        **context,
    )


@router.get("/close", openapi_extra=access.OPERATORS)
async def close_form(page: PageDep) -> Response:
    return page.show("close.html", values={})


@router.post("/close", openapi_extra=access.OPERATORS)
async def close(page: PageDep) -> Response:
    values = await fields_of(page)

    async def write(prepared: PreparedClose) -> Response:
        return await confirmed(
            page,
            "close.html",
            lambda ledger: fragment("closing", ledger.write_close(prepared)),
            list(values.items()),
            values=values,
        )

    try:
        return await closed(page.service, values.get("through"), True, write)
    except LedgerError as error:
        return page.refused("close.html", error, values=values)


@router.get("/holds", openapi_extra=access.STAFF)
async def holds_page(page: PageDep) -> Response:
    return page.show("holds.html", held=await page.service.read(lambda ledger: ledger.holds()))


@router.post("/holds", openapi_extra=access.DECIDERS)
async def confirm_value(page: PageDep) -> Response:
    values = await fields_of(page)
    security, day, reason = (values.get(name, "") for name in ("security", "date", "reason"))

    def confirm(ledger: RequestLedger) -> Markup:
        held = ledger.confirm(security, day, reason=reason, kind=values.get("kind"))
        return fragment("confirmation", held, reason)

    heading = {"title": "Confirm a held value", "back": "/holds"}
    return await confirmed(page, "decide.html", confirm, list(values.items()), **heading)


async def _form(page: Page, kind: str, values: dict[str, str]) -> dict[str, Any]:
    if kind not in FORMS:
        raise refuse("not-found", "There is no such kind of fact.", "Choose one under Record.")
    form = FORMS[kind]
    dates = [column.name for column in form.fields if column.parse is cells.day]
    heading = {"kind": kind, "form": form, "needed": form.needed(), "dates": dates}
    names = await page.service.read(
        lambda ledger: page.service.remembered(ledger, RequestLedger.names)
    )
    return heading | {"values": values, "reasons": _REASONS, "names": names}


def _credit(values: dict[str, str]) -> dict[str, str]:
    """The imputation credit, if the form says what part of the amount is imputed."""
    if "imputed" not in values:
        return {}
    if "imputation" in values:
        raise refusal(Code.BAD_ARGUMENT, "The credit is given in two ways.", "Clear one of them.")
    percent = arguments.parsed("Imputed", cells.weight, values["imputed"].removesuffix("%"))
    cash = arguments.parsed("Amount", cells.amount, values.get("amount", "").removeprefix("$"))
    day = arguments.parsed("Ex date", cells.day, values.get("ex_date", ""))
    return {"imputation": f"{imputation_credit(cash, EXACT.scaleb(percent, -2), day):f}"}


def _correcting(values: dict[str, str]) -> dict[str, Any]:
    correct, note = values.get("correct"), values.get("note")
    return {
        "correct": correct,
        "note": note,
        "withdraw": "withdraw" in values,
        "confirm": values.get("confirm"),
    }


def read_options_of(values: dict[str, str]) -> ReadOptions:
    given: dict[str, Any] = {name: values.get(option.flag) for name, option in READ_OPTIONS.items()}
    return parse_read_options(
        **given | {name: given[name].split(";") for name in REPEATED if given[name]}
    )


async def _files(page: Page) -> list[Upload]:
    form = await page.request.form()
    files = await uploads.from_form(form)
    carried = [] if files else form.getlist("kept")
    try:
        for kept in carried:
            content, _, name = str(kept).partition(" ")
            files.append(Upload(uploads.file_name(name), urlsafe_b64decode(content)))
    except (binascii.Error, ValueError):
        files = []
    if not files:
        raise refuse("refused", "No file was sent.", "Choose one.")
    # A third larger in Base64, and it may come back beside a newly chosen file.
    if sum(len(file.content) for file in files) > (
        limit := page.service.settings.upload_bytes // 4
    ):
        raise too_large(limit)
    return files
