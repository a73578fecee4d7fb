"""The pages that every role may read: the overview, an index and the daily files."""

from datetime import date, timedelta
from typing import Any

from fastapi import Response

from api import access
from api.console.charts import Versions, chart
from api.console.pages import Page, PageDep, console_router
from api.responses import CSV, ZIP
from domain.errors import LedgerError
from domain.levels import headline
from indexledger.dissemination.kinds import DAILY_FILES
from indexledger.serving.overview import last_change
from indexledger.serving.request_ledger import RequestLedger

router = console_router()

_RANGES = {"1M": 31, "3M": 92, "1Y": 366, "5Y": 1827, "All": 80_000}


@router.get("/", openapi_extra=access.READERS)
async def overview_page(page: PageDep) -> Response:
    def read(ledger: RequestLedger) -> dict[str, Any]:
        context: dict[str, Any] = {"state": page.service.remembered(ledger, RequestLedger.overview)}
        closed = {x.summary.id: x.summary.latest for x in context["state"].indices}
        context["indicative"] = {
            each.index: each
            for each in ledger.latest_indicative_levels()
            if (level := closed.get(each.index)) and level.date < each.date
        }
        if page.is_staff:
            waiting = ledger.open_case()
            context["case"] = waiting and ledger.restatement(waiting)
            context["blocked"] = page.service.remembered(ledger, RequestLedger.next_opens).blocked
        return context

    return page.show("overview.html", **await page.service.read(read))


@router.get("/indices/{index}", openapi_extra=access.READERS)
async def index_page(page: PageDep, index: str) -> Response:
    known_at = page.given("known_at")
    try:
        context = await page.service.read(lambda ledger: _index(page, ledger, index, known_at))
    except LedgerError as error:
        if not known_at:
            raise
        context = await page.service.read(lambda ledger: _index(page, ledger, index, None))
        return page.refused("index.html", error, **context)
    return page.show("index.html", **context)


def _index(page: Page, ledger: RequestLedger, index: str, known_at: str | None) -> dict[str, Any]:
    commit, span = ledger.known_commit(index, known_at), page.given("range") or "1Y"
    known, now = ledger.levels(index, known_at=commit), ledger.levels(index)
    original = ledger.levels(index, view="original")
    start = known[-1].date - timedelta(days=_RANGES.get(span, 366)) if known else date.max
    shown = [level for level in known if level.date >= start]
    by_day = [{level.date: level for level in each} for each in (original, known, now)]
    restated = ledger.restated_days(index, date.min, date.max)
    summary = next(
        x
        for x in page.service.remembered(ledger, RequestLedger.overview).indices
        if x.summary.id == index
    )
    rulings = ledger.ruling_commits().items()
    has_members = summary.sources is None
    return {
        "summary": ledger.index_for(index, page.is_staff),
        "reviewed": summary.next_review is not None,
        "sources": summary.sources,
        "known_at": known_at,
        "commit": commit,
        "commit_times": ledger.commit_times(),
        "ranges": _RANGES,
        "range": span,
        "levels": shown,
        "change": last_change([headline(level) for level in known[-2:]]),
        "chart": chart(shown, now if known_at else original),
        "restated": ledger.restated_days(index, start, date.max, commit),
        "versions": [
            Versions(day, by_day[0].get(day), by_day[1].get(day), by_day[2].get(day), case)
            for day, case in reversed(restated.items())
        ],
        "rulings": [(case, commit) for case, commit in rulings if case in restated.values()],
        "holdings": ledger.constituents(index, known_at=commit) if known and has_members else [],
        "divisors": ledger.divisors(index, start=shown[0].date, known_at=commit)[::-1]
        if shown and has_members and page.is_staff
        else [],
    }


@router.get("/files", openapi_extra=access.READERS)
async def files_page(page: PageDep) -> Response:
    state = await page.service.read(
        lambda ledger: page.service.remembered(ledger, RequestLedger.overview)
    )
    context: dict[str, Any] = {"kinds": DAILY_FILES, "indices": [x.summary for x in state.indices]}
    if not (kind := page.given("kind")):
        return page.show("files.html", **context)
    names, day = list(filter(None, [page.given("index")])), page.given("date")

    def write(ledger: RequestLedger) -> tuple[str, bytes]:
        if kind == "zip":
            return ledger.daily_zip(names, day, page.service.settings.signing_key)
        file = ledger.daily_file(kind, *names, date=day)
        return file.name, file.csv().encode()

    try:
        name, content = await page.service.read(write)
    except LedgerError as error:
        return page.refused("files.html", error, **context)
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=ZIP if kind == "zip" else CSV)
