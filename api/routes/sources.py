"""The files that have been loaded."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Path, Response

from api import access
from api.paging import Page, Paged
from api.parameters import Body
from api.responses import BYTES, Reads, Writes, gives
from api.schemas import model, page
from indexledger import SourceFile
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Auditing")


@dataclass(frozen=True)
class Keeping:
    """Whether the ledger keeps the files that are loaded."""

    keep: bool


class KeepingRequest(Body):
    """A request to keep the files that are loaded from now on, or not to."""

    keep: bool


@router.get("/v1/sources", response_model=page(SourceFile), openapi_extra=access.STAFF)
async def list_sources(reads: Reads, paged: Paged) -> Response:
    """The files that have been loaded, oldest first."""

    def read(ledger: RequestLedger) -> Page:
        return paged.at_one_commit(lambda _: (ledger.commit, ledger.sources()))

    return await reads.page(SourceFile, read)


@router.get(
    "/v1/sources/{sha256}",
    response_class=Response,
    responses=gives(BYTES),
    openapi_extra=access.STAFF,
)
async def get_source(
    reads: Reads, sha256: Annotated[str, Path(description="Its digest, or the start of it.")]
) -> Response:
    """A file that was loaded, byte for byte."""
    return await reads.download(lambda ledger: ledger.named_source(sha256), BYTES, lasting=False)


@router.get("/v1/keep-sources", response_model=model(Keeping), openapi_extra=access.STAFF)
async def get_keep_sources(reads: Reads) -> Response:
    """Whether the ledger keeps the files that are loaded."""
    return await reads.json(lambda ledger: Keeping(ledger.keeps_sources()))


@router.put("/v1/keep-sources", response_model=model(Keeping), openapi_extra=access.DECIDERS)
async def set_keep_sources(writes: Writes, body: KeepingRequest) -> Response:
    """Turn it off before you load data whose licence forbids keeping it."""

    def write(ledger: RequestLedger) -> Keeping:
        ledger.set_keep_sources(body.keep)
        return Keeping(body.keep)

    return await writes.json(write, current=lambda ledger: Keeping(ledger.keeps_sources()))
