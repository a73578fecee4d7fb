"""The feed of publications and restatements, by cursor and as server-sent events."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import anyio
from fastapi import Header, Query, Request, Response
from fastapi.responses import StreamingResponse
from fastapi.sse import KEEPALIVE_COMMENT, format_sse_event
from starlette.types import Receive, Scope, Send

from api import access, schemas
from api.paging import Count, Cursor, pack, unpack
from api.parameters import Indices
from api.problems import refuse
from api.responses import Reads
from api.service import Served, Service
from api.settings import LARGEST_FEED_PAGE
from domain.errors import LedgerError
from indexledger.dissemination import feed
from indexledger.dissemination.manifests import Manifest
from indexledger.serving.request_ledger import RequestLedger

router = access.api_router("Feed")

AfterCommit = Annotated[
    int | None,
    Query(ge=0, description="With no cursor, start after this commit: a read's Ledger-Commit."),
]

_EVENT_STREAM = "text/event-stream"
_EVENT = {
    "type": "object",
    "properties": {
        "event": {"enum": ["publication", "restatement"]},
        "id": {"type": "string"},
        "data": {
            "type": "string",
            "contentMediaType": "application/json",
            "contentSchema": {"$ref": "#/components/schemas/FeedItem"},
        },
    },
}
_POLL_SECONDS, _KEEPALIVE_SECONDS = 0.2, 15


@dataclass(frozen=True)
class FeedItem(feed.FeedEntry):
    """An entry in the feed, with the cursor that follows it."""

    cursor: str
    signature: str | None


@dataclass(frozen=True)
class FeedPage:
    """One page of the feed."""

    items: list[FeedItem]
    next_cursor: str
    more: bool


@router.get("/v1/feed", response_model=schemas.model(FeedPage), openapi_extra=access.PUBLIC)
async def read_feed(
    reads: Reads,
    indices: Indices,
    cursor: Cursor = None,
    after_commit: AfterCommit = None,
    limit: Annotated[int, Query(ge=1, le=LARGEST_FEED_PAGE)] = 100,
) -> Response:
    """Every publication and restatement in order, by default from the first."""
    return await reads.json(
        partial(_read, reads.service, cursor, after_commit or 0, indices, limit)
    )


@router.get(
    "/v1/feed/stream",
    response_class=Response,
    responses={200: {"content": {_EVENT_STREAM: {"schema": _EVENT}}}},
    openapi_extra=access.PUBLIC,
)
async def stream_feed(
    request: Request,
    service: Served,
    indices: Indices,
    cursor: Cursor = None,
    after_commit: AfterCommit = None,
    last_event_id: Annotated[str | None, Header(alias="Last-Event-ID")] = None,
) -> Response:
    """The same as server-sent events, by default from the first. An event's id is its cursor.

    A stream ends after an hour, or when its token is revoked. Reconnect with Last-Event-ID.
    """
    start = partial(
        _read, service, last_event_id or cursor, after_commit or 0, indices, LARGEST_FEED_PAGE
    )
    token = access.caller(request.scope)
    holder = token.digest if token else ""
    _check_room(service, holder)
    first = await service.read(start)  # So that a bad cursor is refused with a status.
    _check_room(service, holder)
    return _Stream(service, holder, _events(service, holder, indices, first))


def _read(
    service: Service,
    cursor: str | None,
    commit: int,
    indices: Sequence[str],
    limit: int,
    ledger: RequestLedger,
) -> FeedPage:
    after = feed.FeedPlace(*unpack(cursor, tuple[Count, str, str, Count])) if cursor else commit
    batch = ledger.feed(after, indices, limit)
    heads = {entry.commit: entry.head for _, entry in batch.entries}
    signed = {n: Manifest(n, head).signed_by(service.signing_key) for n, head in heads.items()}
    items = [
        FeedItem(**vars(entry), cursor=pack(place), signature=signed[entry.commit].signature)
        for place, entry in batch.entries
    ]
    return FeedPage(items, pack(batch.resume), batch.more)


def _check_room(service: Service, holder: str) -> None:
    settings, open_ = service.settings, service.streams
    if open_.total() >= settings.streams or open_[holder] >= settings.streams_each:
        limits = f"{settings.streams} in all, and {settings.streams_each} for one token"
        remedy = "Close one, or read /v1/feed by cursor."
        raise refuse("too-many", f"Too many streams are open: the limit is {limits}.", remedy)


class _Stream(StreamingResponse):
    """A response of server-sent events, which counts towards its caller's limit."""

    def __init__(self, service: Service, holder: str, events: AsyncIterator[bytes]) -> None:
        super().__init__(events, headers={"X-Accel-Buffering": "no"}, media_type=_EVENT_STREAM)
        self._open, self._holder = service.streams, holder
        self._open[holder] += 1

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A client that leaves frees its place at once, and not at the next thing sent to it.
        try:
            async with anyio.create_task_group() as tasks:

                async def until_sent() -> None:
                    await self.stream_response(send)
                    tasks.cancel_scope.cancel()

                tasks.start_soon(until_sent)
                await self.listen_for_disconnect(receive)
                tasks.cancel_scope.cancel()
        finally:
            self._open[self._holder] -= 1


async def _events(
    service: Service, holder: str, indices: Sequence[str], page: FeedPage
) -> AsyncIterator[bytes]:
    end = anyio.current_time() + service.settings.stream_seconds
    seen: object = None

    def may_go_on() -> bool:
        is_revoked = holder and holder not in service.keyring.tokens
        return not (is_revoked or service.stopping) and anyio.current_time() < end

    yield KEEPALIVE_COMMENT
    while True:
        for item in page.items:
            data = schemas.encode(item).decode()
            yield format_sse_event(data_str=data, event=item.kind, id=item.cursor)
        spoke = anyio.current_time()
        try:
            await service.refresh()
            while not page.more and service.version == seen and may_go_on():
                await anyio.sleep(_POLL_SECONDS)
                await service.refresh()
                if anyio.current_time() - spoke >= _KEEPALIVE_SECONDS:
                    spoke = anyio.current_time()
                    yield KEEPALIVE_COMMENT
            if not may_go_on():
                return
            seen = service.version
            page = await service.read(
                partial(_read, service, page.next_cursor, 0, indices, LARGEST_FEED_PAGE)
            )
        except LedgerError:
            return  # The client reconnects, and is told why with a status.
