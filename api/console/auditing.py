"""The auditor's pages: a day, the event log, the source files and verification."""

from typing import Any

from fastapi import Response

from api import access
from api.console.confirming import fields_of
from api.console.pages import PageDep, console_router
from api.paging import Count, Pager
from api.problems import Refusal
from domain.errors import LedgerError
from indexledger import arguments
from indexledger.auditing import event_log
from indexledger.inputs import cells
from indexledger.serving.request_ledger import RequestLedger

router = console_router()

_LOG_LINES = 100


@router.get("/events", openapi_extra=access.STAFF)
async def events_page(page: PageDep) -> Response:
    pager = Pager(page.request, page.given("cursor"), _LOG_LINES)

    def read(ledger: RequestLedger) -> Any:
        index, security, kind, actor, start, end = map(
            page.given, ("index", "security", "kind", "actor", "from", "to")
        )
        commit = arguments.optional("commit", cells.count, page.given("commit"))
        wanted = event_log.Filter.parsed(index, security, kind, actor, start, end, commit)
        after = pager.place(tuple[Count, Count, str, Count])
        kept = {file.sha256 for file in ledger.sources() if file.kept}
        return kept, pager.page(ledger.log(wanted, after, _LOG_LINES + 1, newest_first=True))

    kinds = sorted(set(event_log.KINDS))
    try:
        kept, found = await page.service.read(read)
    except (LedgerError, Refusal) as error:
        return page.refused("events.html", error, kinds=kinds, lines=None, older=None)
    older = found.next_cursor and page.request.url.include_query_params(cursor=found.next_cursor)
    return page.show(
        "events.html", kinds=kinds, kept=kept, lines=found.items, older=older and older.query
    )


@router.get("/indices/{index}/day", openapi_extra=access.STAFF)
async def day_page(page: PageDep, index: str) -> Response:
    view, known_at = page.given("view") or "published", page.given("known_at")

    def read(ledger: RequestLedger) -> dict[str, Any]:
        explanation = ledger.explain(index, page.given("date"), view=view, known_at=known_at)
        day = explanation.level.date
        later = ledger.levels(index, start=day, view=view, known_at=known_at)[1:2]
        return {
            "explanation": explanation,
            "next_day": later[0].date if later else None,
            "case": ledger.restated_days(index, day, day).get(day),
        }

    return page.show("day.html", view=view, known_at=known_at, **await page.service.read(read))


@router.get("/sources", openapi_extra=access.STAFF)
async def sources_page(page: PageDep) -> Response:
    files, keeps = await page.service.read(lambda x: (x.sources(), x.keeps_sources()))
    return page.show("sources.html", files=files[::-1], keeps=keeps)


@router.get("/sources/{sha256}", openapi_extra=access.STAFF)
async def source_page(page: PageDep, sha256: str) -> Response:
    row = arguments.optional("row", cells.count, page.given("row"))
    start = row or arguments.optional("from", cells.count, page.given("from")) or 0
    found = await page.service.read(lambda x: x.excerpt(sha256, page.given("table"), start))
    return page.show("source.html", excerpt=found, row=row)


@router.get("/verify", openapi_extra=access.STAFF)
async def verify_form(page: PageDep) -> Response:
    return page.show("verify.html", values={}, **await page.service.read(_head))


@router.post("/verify", openapi_extra=access.STAFF)
async def verify_ledger(page: PageDep) -> Response:
    values = await fields_of(page)
    context = await page.service.read(_head) | {"values": values}
    try:
        found = await page.service.read(
            lambda x: x.verify(values.get("index"), head=values.get("head"))
        )
    except LedgerError as error:
        return page.refused("verify.html", error, **context)
    return page.show("verify.html", found=found, **context)


def _head(ledger: RequestLedger) -> dict[str, Any]:
    return {"head": (head := ledger.version.head), "time": ledger.commit_times().get(head.version)}
