"""Backtests and factsheets."""

from typing import Annotated, Literal

from anyio.to_thread import run_sync
from fastapi import Query, Request, Response

from api import access, uploads
from api.parameters import Day, FileOptions, IndexId, KnownAt, OnDay, Series
from api.responses import HTML, Reads, gives
from api.schemas import model
from indexledger import Backtest, Factsheet
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.reader import read_uploads
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Backtests and factsheets")


@router.post(
    "/v1/backtests", response_model=model(Backtest), openapi_extra=access.STAFF | uploads.DOCUMENTED
)
async def run_backtest(
    request: Request,
    reads: Reads,
    read_options: FileOptions,
    index: Annotated[str | None, Query(description="Which, if the files define several.")] = None,
    through: Annotated[Day | None, Query(description="By default, the last closes.")] = None,
    series: Series = None,
    against: Annotated[str | None, Query(description="An index to track.")] = None,
) -> Response:
    """What the definition or the amendment in the body would have done. It records nothing."""
    files = await uploads.from_request(request, None, unnamed="definition.toml")
    given = await run_sync(read_uploads, files, ParsedInput(read_options=read_options))
    return await reads.json(
        lambda ledger: ledger.backtest_parsed(given, index, through, series, against), lasting=False
    )


@router.get(
    "/v1/indices/{id}/factsheet",
    response_model=model(Factsheet),
    responses=gives(HTML),
    openapi_extra=access.READERS,
)
async def get_factsheet(
    reads: Reads,
    index: IndexId,
    day: OnDay = None,
    series: Series = None,
    known_at: KnownAt = None,
    output: Annotated[Literal["json", "html"], Query(alias="format")] = "json",
) -> Response:
    """Returns, risk, the largest constituents and the rules. As HTML, it is one file."""

    def read(ledger: RequestLedger) -> Factsheet:
        return ledger.factsheet(index, day, series=series, known_at=known_at)

    if output == "json":
        return await reads.json(read)
    return await reads.download(
        lambda ledger: (f"{index}.html", read(ledger).html().encode()), HTML
    )
