"""Levels, holdings and the daily files."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Annotated, Literal

from fastapi import Path, Query, Request, Response

from api import access
from api.paging import Paged, Pager, pager
from api.parameters import Format, From, IndexId, Indices, KnownAt, OnDay, Series, To, View
from api.problems import refuse
from api.responses import CSV, ZIP, Reader, Reads, gives
from api.schemas import page
from api.settings import LARGEST_PAGE
from domain.errors import LedgerError
from indexledger.dissemination.kinds import DAILY_FILES
from indexledger.files.writing import csv_text
from indexledger.queries.levels import Constituent, IndexSummary, MarkedLevel
from indexledger.queries.performance import Performance
from indexledger.queries.security_returns import SecurityReturn
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Levels")

_LEVEL_COLUMNS = [field.name for field in fields(MarkedLevel)][:5]
_HOLDING_COLUMNS = [
    "security",
    "indexed_shares",
    "close",
    "market_cap",
    "weight",
    "name",
    "currency",
    "sector",
    "country",
    "date",
]


@router.get("/v1/indices", response_model=page(IndexSummary), openapi_extra=access.PUBLIC)
async def list_indices(reads: Reads, paged: Paged) -> Response:
    """The indices and their latest levels."""
    return await reads.page(
        IndexSummary, lambda ledger: paged.by_key(ledger.indices(), lambda x: x.id)
    )


@router.get(
    "/v1/indices/{id}/levels",
    response_model=page(MarkedLevel),
    responses=gives(CSV),
    openapi_extra=access.PUBLIC,
)
async def list_levels(
    request: Request,
    reads: Reads,
    index: IndexId,
    paged: Annotated[Pager, pager(LARGEST_PAGE)],
    start: From = None,
    end: To = None,
    view: View = "published",
    known_at: KnownAt = None,
    output: Format = "json",
) -> Response:
    """Oldest first. Send the ETag back as If-None-Match, and get 304 until a level changes."""
    if view == "corrected":
        access.require(request, access.READERS, "The corrected view, which is not published,")

    def read(ledger: RequestLedger, pinned: int | None) -> tuple[int, Sequence[object]]:
        return ledger.marked_levels(index, start, end, view, pinned or known_at)

    if output == "csv":
        return await _csv(request, reads, _LEVEL_COLUMNS, read)
    return await reads.page(
        MarkedLevel, lambda ledger: paged.at_one_commit(lambda n: read(ledger, n))
    )


@router.get(
    "/v1/indices/{id}/constituents",
    response_model=page(Constituent),
    responses=gives(CSV),
    openapi_extra=access.READERS,
)
async def list_constituents(
    request: Request,
    reads: Reads,
    index: IndexId,
    paged: Paged,
    day: OnDay = None,
    view: View = "published",
    known_at: KnownAt = None,
    output: Format = "json",
) -> Response:
    """The holdings at a published close, largest first."""

    def read(ledger: RequestLedger, pinned: int | None) -> tuple[int, Sequence[object]]:
        commit = ledger.known_commit(index, pinned or known_at)
        return commit, ledger.constituents(index, day, view=view, known_at=commit)

    if output == "csv":
        return await _csv(request, reads, _HOLDING_COLUMNS, read)
    return await reads.page(
        Constituent, lambda ledger: paged.at_one_commit(lambda n: read(ledger, n))
    )


@router.get(
    "/v1/securities/{ticker}/returns",
    response_model=page(SecurityReturn),
    responses=gives(CSV),
    openapi_extra=access.READERS,
)
async def list_security_returns(
    request: Request,
    reads: Reads,
    ticker: Annotated[str, Path(examples=["KEA"])],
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
        return await _csv(request, reads, columns, lambda ledger, _: (ledger.commit, read(ledger)))
    return await reads.page(
        SecurityReturn, lambda ledger: paged.by_key(read(ledger), lambda x: str(x.date))
    )


@router.get(
    "/v1/indices/{id}/performance", response_model=page(Performance), openapi_extra=access.READERS
)
async def list_performance(
    reads: Reads,
    index: IndexId,
    paged: Paged,
    day: OnDay = None,
    series: Series = None,
    rate: Annotated[str | None, Query(description="The rate for the Sharpe ratio.")] = None,
    view: View = "published",
    known_at: KnownAt = None,
) -> Response:
    """Trailing returns and risk to the last month end, shortest period first."""

    def read(ledger: RequestLedger, pinned: int | None) -> tuple[int, Sequence[object]]:
        commit = ledger.known_commit(index, pinned or known_at)
        return commit, ledger.performance(
            index, day, series=series, rate=rate, view=view, known_at=commit
        )

    return await reads.page(
        Performance, lambda ledger: paged.at_one_commit(lambda n: read(ledger, n))
    )


@router.get(
    "/v1/daily-files", response_class=Response, responses=gives(ZIP), openapi_extra=access.READERS
)
async def get_daily_files(reads: Reads, indices: Indices, day: OnDay = None) -> Response:
    """All the files for subscribers as one zip, from one commit and with their manifest."""
    key = reads.service.settings.signing_key

    def write(ledger: RequestLedger) -> tuple[str, bytes]:
        made = ledger.daily_files(*indices, date=day, signing_key=key)
        if made.problems:
            raise LedgerError(*made.problems)
        return f"daily-files-{made.date}.zip", made.zip()

    return await reads.download(write, ZIP)


@router.get(
    "/v1/daily-files/{kind}",
    response_class=Response,
    responses=gives(CSV),
    openapi_extra=access.READERS,
    description="A file for subscribers. It never holds an unannounced review.\n\n"
    + "\n".join(f"- `{kind}`: {meaning}." for kind, meaning in DAILY_FILES.items()),
)
async def get_daily_file(
    reads: Reads,
    kind: Annotated[str, Path(json_schema_extra={"enum": list(DAILY_FILES)})],
    indices: Indices,
    day: OnDay = None,
) -> Response:
    def write(ledger: RequestLedger) -> tuple[str, bytes]:
        file = ledger.daily_file(kind, *indices, date=day)
        return file.name, file.csv().encode()

    return await reads.download(write, CSV)


async def _csv(
    request: Request,
    reads: Reader,
    columns: list[str],
    read: Callable[[RequestLedger, None], tuple[int, Sequence[object]]],
) -> Response:
    for name in {"cursor", "limit"}.intersection(request.query_params):
        raise refuse("refused", "CSV is not paged.", "Leave it out, or ask for JSON.", name)

    def write(ledger: RequestLedger) -> bytes:
        rows = ([getattr(item, name) for name in columns] for item in read(ledger, None)[1])
        return csv_text(columns, rows).encode()

    return await reads.content(write, CSV)
