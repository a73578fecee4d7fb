"""Explanations, the event log, verification, audit packs and backups."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from fastapi import Depends, Query, Request, Response
from fastapi.responses import StreamingResponse

from api import access
from api.paging import Count, Page, Paged, Pager
from api.parameters import From, IndexId, KnownAt, OnDay, To, View
from api.problems import Refusal
from api.responses import XLSX, Reader, Reads, Writes, gives
from api.schemas import model, page
from domain.errors import LedgerError, NotFound
from indexledger import arguments
from indexledger.auditing import event_log
from indexledger.auditing.explaining import Explanation
from indexledger.auditing.verifying import Verification
from indexledger.auditing.workings import ExplainedStep
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Auditing")

Head = Annotated[str | None, Query(description="An earlier head digest, to find in the history.")]

_JSON_LINES = "application/jsonl"
_CHUNK = 2**20
_ARCHIVE = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


@dataclass(frozen=True)
class Rebuilt:
    """How many events a rebuild read."""

    events: int


@dataclass
class _LogQuery:
    """The parameters that filter the event log."""

    security: Annotated[str | None, Query(description="A ticker.")] = None
    kind: Annotated[str | None, Query(description="Such as close, dividend or case.")] = None
    actor: Annotated[str | None, Query(description="Who recorded it.")] = None
    start: From = None
    end: To = None
    commit: Annotated[int | None, Query(description="One commit.")] = None
    newest_first: bool = False

    def page(self, ledger: RequestLedger, index: str | None, paged: Pager) -> Page:
        given = self.security, self.kind, self.actor, self.start, self.end, self.commit
        after = paged.place(tuple[Count, Count, str, Count])
        wanted = event_log.Filter.parsed(index, *given)
        return paged.page(ledger.log(wanted, after, paged.limit + 1, self.newest_first))


LogQuery = Annotated[_LogQuery, Depends()]


@router.get(
    "/v1/indices/{id}/explanation", response_model=model(Explanation), openapi_extra=access.STAFF
)
async def explain_level(
    reads: Reads,
    index: IndexId,
    day: OnDay = None,
    view: View = "published",
    known_at: KnownAt = None,
) -> Response:
    """From the level before to a day's level, step by step."""
    return await reads.json(lambda ledger: ledger.explain(index, day, view=view, known_at=known_at))


@router.get(
    "/v1/indices/{id}/workbook",
    response_class=Response,
    responses=gives(XLSX),
    openapi_extra=access.STAFF,
)
async def get_workbook(
    reads: Reads,
    index: IndexId,
    day: OnDay = None,
    view: View = "published",
    known_at: KnownAt = None,
) -> Response:
    """A day's calculation as a spreadsheet, with a live formula for each step."""

    def write(ledger: RequestLedger) -> tuple[str, bytes]:
        return f"{index}-{day or 'latest'}.xlsx", ledger.workbook(
            index, day, view=view, known_at=known_at
        )

    return await reads.download(write, XLSX)


@router.get(
    "/v1/indices/{id}/divisors", response_model=page(ExplainedStep), openapi_extra=access.STAFF
)
async def list_divisor_changes(
    reads: Reads,
    index: IndexId,
    paged: Paged,
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
) -> Response:
    """Each change of the divisor on the corrected history, with its cause."""

    def read(ledger: RequestLedger, pinned: int | None) -> tuple[int, Sequence[object]]:
        commit = ledger.last_commit_of(index, pinned or known_at)
        return commit, ledger.divisors(index, start=start, end=end, known_at=commit)

    return await reads.page(ExplainedStep, lambda d: paged.at_one_commit(lambda n: read(d, n)))


@router.get(
    "/v1/indices/{id}/events", response_model=page(event_log.LogLine), openapi_extra=access.STAFF
)
async def list_index_events(
    reads: Reads, index: IndexId, query: LogQuery, paged: Paged
) -> Response:
    """The index's own stream, and its cases. `from` and `to` are effective dates."""
    return await reads.page(event_log.LogLine, lambda ledger: query.page(ledger, index, paged))


@router.get("/v1/events", response_model=page(event_log.LogLine), openapi_extra=access.STAFF)
async def list_events(reads: Reads, query: LogQuery, paged: Paged) -> Response:
    """Every event once, in the order of recording."""
    return await reads.page(event_log.LogLine, lambda ledger: query.page(ledger, None, paged))


@router.get("/v1/verification", response_model=model(Verification), openapi_extra=access.STAFF)
async def verify_ledger(reads: Reads, index: str | None = None, head: Head = None) -> Response:
    """Checks the hash chains and recalculates every publication. A failure is 409."""
    name, digest = index and arguments.index_id(index), arguments.head(head)
    try:
        return await reads.json(lambda ledger: ledger.verify(name, head=digest), lasting=False)
    except NotFound:
        raise
    except LedgerError as failure:
        raise Refusal("verification-failed", *failure.problems) from None


@router.post(
    "/v1/verification", response_model=model(Verification), openapi_extra=access.STAFF | _ARCHIVE
)
async def verify_file(request: Request, reads: Reads, head: Head = None) -> Response:
    """Verifies the audit pack or export in the body. It records nothing."""
    content = await request.body()

    return await reads.json(lambda ledger: ledger.verify_upload(content, head), lasting=False)


@router.get(
    "/v1/indices/{id}/pack",
    response_class=Response,
    responses=gives(_JSON_LINES),
    openapi_extra=access.STAFF,
)
async def get_audit_pack(
    reads: Reads,
    index: IndexId,
    sources: Annotated[bool, Query(description="Add the files that its facts came from.")] = False,
) -> Response:
    """One index's events, which can be verified with no database."""
    name = arguments.index_id(index)
    return await _download(
        reads, f"{name}.jsonl", lambda ledger, path: ledger.pack(name, path, sources=sources)
    )


@router.get(
    "/v1/export", response_class=Response, responses=gives(_JSON_LINES), openapi_extra=access.STAFF
)
async def export_ledger(reads: Reads) -> Response:
    """The whole ledger as one file."""
    return await _download(reads, "ledger.jsonl", RequestLedger.export)


@router.post(
    "/v1/import", response_model=model(Verification), openapi_extra=access.OPERATORS | _ARCHIVE
)
async def import_ledger(request: Request, writes: Writes) -> Response:
    """Verifies the export in the body, and copies it into this ledger, which must be empty."""
    content = await request.body()

    return await writes.json(lambda ledger: ledger.import_upload(content))


@router.post("/v1/rebuild", response_model=model(Rebuilt), openapi_extra=access.OPERATORS)
async def rebuild_read_tables(writes: Writes) -> Response:
    """Writes the read tables and checkpoints anew from the events."""
    return await writes.json(lambda ledger: Rebuilt(ledger.rebuild()), read_tables=False)


async def _download(
    reads: Reader, name: str, write: Callable[[RequestLedger, Path], str]
) -> Response:
    """It is written whole first, so that a refusal cannot come halfway through a response."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, name)
        commit, _ = await reads.service.read(lambda ledger: (ledger.commit, write(ledger, path)))
        size, file = path.stat().st_size, path.open("rb")

    def chunks() -> Iterator[bytes]:
        with file:
            while chunk := file.read(_CHUNK):
                yield chunk

    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Content-Length": str(size)}
    headers["Ledger-Commit"] = str(commit)
    return StreamingResponse(chunks(), headers=headers, media_type=_JSON_LINES)
