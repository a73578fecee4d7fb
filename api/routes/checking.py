"""Held values, and comparison with a provider's levels."""

from typing import Annotated

from anyio.to_thread import run_sync
from fastapi import Query, Request, Response
from pydantic import Field

from api import access, uploads
from api.paging import Page, Paged
from api.parameters import Body, Day, FileOptions, IndexId, Series
from api.responses import Reads, Writes
from api.schemas import model, page
from indexledger import HeldValue
from indexledger.auditing.reconciling.levels import Reconciliation
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.reader import read_uploads
from indexledger.inputs.layouts import PROVIDERS_FILES
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Checks")


class Confirming(Body):
    """A request to confirm a held value."""

    security: str = Field(examples=["KEA"])
    date: Day = Field(examples=["2024-07-08"])
    reason: str = Field(examples=["It went into receivership"])
    kind: str | None = Field(None, description="Which, if several of its values are held.")


@router.get("/v1/holds", response_model=page(HeldValue), openapi_extra=access.STAFF)
async def list_held_values(reads: Reads, paged: Paged) -> Response:
    """The values that wait to be corrected or confirmed, oldest first."""

    def key(held: HeldValue) -> str:
        return f"{held.date} {held.security} {held.kind} {held.value}"

    def read(ledger: RequestLedger) -> Page:
        return paged.by_key(sorted(ledger.holds(), key=key), key)

    return await reads.page(HeldValue, read)


@router.post("/v1/confirmations", response_model=model(HeldValue), openapi_extra=access.DECIDERS)
async def confirm_held_value(writes: Writes, body: Confirming) -> Response:
    """Says that a held value is right."""
    return await writes.json(lambda ledger: ledger.confirm(**dict(body)))


@router.post(
    "/v1/indices/{id}/reconciliation",
    response_model=model(Reconciliation),
    openapi_extra=access.STAFF | uploads.DOCUMENTED,
)
async def reconcile_levels(
    request: Request,
    reads: Reads,
    index: IndexId,
    read_options: FileOptions,
    series: Series = None,
    top: Annotated[int, Query(ge=0, le=100, description="How many days to explain.")] = 10,
    tolerance: Annotated[
        float | None,
        Query(ge=0, le=10_000, description="In basis points. What is beyond it is a breach."),
    ] = None,
) -> Response:
    """Compares what is published with the provider's files in the body. It records nothing."""
    files = await uploads.from_request(request, None)
    given = await run_sync(
        read_uploads, files, ParsedInput(read_options=read_options, only=PROVIDERS_FILES)
    )
    return await reads.json(
        lambda ledger: ledger.reconcile_parsed(index, given, series, top, tolerance), lasting=False
    )
