"""Levels, holdings and the daily files."""

from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from typing import Annotated

from fastapi import Path, Query, Request, Response

from api import access
from api.paging import Paged, Pager, pager
from api.parameters import Format, From, IndexId, Indices, KnownAt, OnDay, Series, To, View
from api.responses import CSV, ZIP, Reads, add_csv_route, gives
from api.schemas import model, page
from api.settings import LARGEST_PAGE
from indexledger.dissemination.kinds import DAILY_FILES
from indexledger.queries.definitions import IndexDetail
from indexledger.queries.levels import Constituent, IndexLevel, IndexSummary, MarkedLevel
from indexledger.queries.performance import Performance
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


@router.get("/v1/indices/{id}", response_model=model(IndexDetail), openapi_extra=access.READERS)
async def get_index(request: Request, reads: Reads, index: IndexId) -> Response:
    """One index, with its definition. A reader sees an amendment once it has taken effect."""
    is_staff = access.may(request.scope, access.STAFF)
    return await reads.json(lambda ledger: ledger.index_for(index, is_staff))


@router.get(
    "/v1/levels", response_model=page(IndexLevel), responses=gives(CSV), openapi_extra=access.PUBLIC
)
async def list_levels_of_indices(
    request: Request,
    reads: Reads,
    indices: Indices,
    paged: Annotated[Pager, pager(LARGEST_PAGE)],
    start: From = None,
    end: To = None,
    view: View = "published",
    known_at: KnownAt = None,
    output: Format = "json",
) -> Response:
    """Several indices' levels, all from one commit, by index and then by day."""
    _check_view(request, view)

    def read(ledger: RequestLedger, pinned: int | None) -> tuple[int, Sequence[object]]:
        return ledger.levels_of(indices, start, end, view, pinned or known_at)

    if output == "csv":
        return await reads.csv(["index", *_LEVEL_COLUMNS], lambda ledger: read(ledger, None)[1])
    return await reads.page(IndexLevel, lambda ledger: paged.at_one_commit(partial(read, ledger)))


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
    _check_view(request, view)

    def read(ledger: RequestLedger, pinned: int | None) -> tuple[int, Sequence[object]]:
        return ledger.marked_levels(index, start, end, view, pinned or known_at)

    if output == "csv":
        return await reads.csv(_LEVEL_COLUMNS, lambda ledger: read(ledger, None)[1])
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
        commit = ledger.commit_of_day(index, day, view, pinned or known_at)
        return commit, ledger.constituents(index, day, view=view, known_at=commit)

    if output == "csv":
        return await reads.csv(_HOLDING_COLUMNS, lambda ledger: read(ledger, None)[1])
    return await reads.page(
        Constituent, lambda ledger: paged.at_one_commit(lambda n: read(ledger, n))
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
        found = ledger.performance(index, day, series=series, rate=rate, view=view, known_at=commit)
        return commit, found

    return await reads.page(
        Performance, lambda ledger: paged.at_one_commit(lambda n: read(ledger, n))
    )


@router.get(
    "/v1/daily-files", response_class=Response, responses=gives(ZIP), openapi_extra=access.READERS
)
async def get_daily_files(reads: Reads, indices: Indices, day: OnDay = None) -> Response:
    """All the files for subscribers as one zip, from one commit and with their manifest."""
    key = reads.service.settings.signing_key

    return await reads.download(lambda ledger: ledger.daily_zip(indices, day, key), ZIP)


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


def _check_view(request: Request, view: str) -> None:
    if view == "corrected":
        access.require(request, access.READERS, "The corrected view, which is not published,")


add_csv_route(router, "/v1/levels", list_levels_of_indices, access.PUBLIC)
add_csv_route(router, "/v1/indices/{id}/levels", list_levels, access.PUBLIC)
add_csv_route(router, "/v1/indices/{id}/constituents", list_constituents, access.READERS)
