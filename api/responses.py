"""Turns a use case into a response: a read with its ETag, or a write that is safe to retry."""

import re
from collections.abc import Awaitable, Callable, Iterable, Sequence
from hashlib import sha256
from inspect import Signature, signature
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request, Response

from api import access, schemas
from api.middleware.cache import changed, entity_tag, lists
from api.paging import Page
from api.problems import refuse
from api.remedies import for_api
from api.service import Served
from api.settings import LARGEST_PAGE, USUAL_PAGE
from indexledger.files.writing import csv_text
from indexledger.serving.idempotency import Claim, Reply
from indexledger.serving.request_ledger import RequestLedger

JSON = "application/json"
CSV = "text/csv"
HTML = "text/html"
ZIP = "application/zip"
BYTES = "application/octet-stream"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class Reader:
    """What answers a request that only reads."""

    def __init__(self, request: Request, service: Served) -> None:
        self.request, self.service = request, service

    async def json(
        self, use_case: Callable[[RequestLedger], object], lasting: bool = True
    ) -> Response:
        return await self.content(
            lambda ledger: schemas.encode(for_api(use_case(ledger))), JSON, lasting
        )

    async def page(
        self, kind: type, use_case: Callable[[RequestLedger], Page], lasting: bool = True
    ) -> Response:
        schema = schemas.page(kind)
        return await self.content(lambda d: schemas.encode(use_case(d), schema), JSON, lasting)

    async def content(
        self, use_case: Callable[[RequestLedger], bytes], media_type: str, lasting: bool = True
    ) -> Response:
        """An answer is `lasting` if only a commit can change it."""
        if not lasting and lists(self.request.scope, b"if-match", None) is False:
            raise changed()
        commit, body = await self.service.read(lambda ledger: (ledger.commit, use_case(ledger)))
        headers = {"Ledger-Commit": str(commit)}
        if lasting:
            headers |= {"ETag": entity_tag(body), "Cache-Control": "private, no-cache"}
        return Response(body, headers=headers, media_type=media_type)

    async def csv(
        self, columns: Sequence[str], use_case: Callable[[RequestLedger], Iterable[object]]
    ) -> Response:
        # A generated client may send the usual limit unasked.
        given = self.request.query_params
        if "cursor" in given or given.get("limit") not in (
            None,
            str(USUAL_PAGE),
            str(LARGEST_PAGE),
        ):
            name = "cursor" if "cursor" in given else "limit"
            raise refuse("refused", "CSV is not paged.", "Leave it out, or ask for JSON.", name)

        def write(ledger: RequestLedger) -> bytes:
            rows = ([getattr(item, name) for name in columns] for item in use_case(ledger))
            return csv_text(columns, rows).encode()

        return await self.content(write, CSV)

    async def download(
        self,
        use_case: Callable[[RequestLedger], tuple[str, bytes]],
        media_type: str,
        lasting: bool = True,
    ) -> Response:
        """The use case gives the file's name and its content."""
        name = ""

        def content(ledger: RequestLedger) -> bytes:
            nonlocal name
            name, body = use_case(ledger)
            return body

        response = await self.content(content, media_type, lasting)
        plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
        response.headers["Content-Disposition"] = f'attachment; filename="{plain}"'
        return response


class Writer:
    """What answers a request that writes, once for each idempotency key."""

    def __init__(
        self,
        request: Request,
        service: Served,
        idempotency_key: Annotated[
            str | None,
            Header(
                alias="Idempotency-Key",
                pattern=r"^[!-~]{1,200}$",
                description="Your name for this write. Sent again, it gives the first answer.",
            ),
        ] = None,
        based_on: Annotated[
            int | None,
            Query(ge=0, description="Refuse with 409 unless this is still the latest commit."),
        ] = None,
    ) -> None:
        self.request, self.service = request, service
        self._key, self._based_on = idempotency_key, based_on

    async def json(
        self,
        use_case: Callable[[RequestLedger], object],
        dry_run: bool = False,
        sent: Sequence[bytes] | None = None,
        read_tables: bool = True,
        current: Callable[[RequestLedger], object] | None = None,
    ) -> Response:
        """`sent` stands for the body, where its bytes could differ between two tries. `current`
        is what a GET of the same path gives, if there is one."""
        request, actor = self.request, access.actor(self.request)
        query = sorted(request.query_params.multi_items())
        digest = sha256(repr((request.method, request.scope["path"], query)).encode())
        parts = [await request.body()] if sent is None else sent
        for part in parts:
            digest.update(sha256(part).digest())

        def write(ledger: RequestLedger) -> tuple[Reply, int]:
            def first_time() -> bytes:
                etag = entity_tag(schemas.encode(current(ledger))).encode() if current else None
                if lists(request.scope, b"if-match", etag) is False:
                    raise changed()
                if self._based_on is not None:
                    ledger.check_unchanged_since(self._based_on)
                return schemas.encode(for_api(use_case(ledger)))

            if self._key is None or dry_run:
                return Reply(first_time(), replayed=False), ledger.commit
            return ledger.once(Claim(self._key, digest.hexdigest()), first_time), ledger.commit

        reply, commit = await self.service.write(actor, write, read_tables)
        headers = {"Ledger-Commit": str(commit)}
        headers |= {"Idempotency-Replayed": "true"} if reply.replayed else {}
        return Response(reply.body, headers=headers, media_type=JSON)


async def _reader(request: Request, service: Served) -> Reader:
    return Reader(request, service)


Reads = Annotated[Reader, Depends(_reader)]
Writes = Annotated[Writer, Depends()]


def gives(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, for one that can answer with something other than JSON."""
    text, binary = {"type": "string"}, {"type": "string", "format": "binary"}
    schemas = {name: text if name.startswith("text/") else binary for name in media_types}
    if binary in schemas.values():  # The one kind of file that every generator of clients knows.
        schemas[BYTES] = binary
    return {200: {"content": {name: {"schema": schema} for name, schema in schemas.items()}}}


def add_csv_route(
    router: APIRouter, path: str, route: Callable[..., Awaitable[Response]], who: access.Access
) -> None:
    """The same as `format=csv`, for a generated client, which expects one form from each route."""

    async def as_csv(**given: Any) -> Response:
        return await route(**given, paged=None, output="csv")

    taken = [x for x in signature(route).parameters.values() if x.name not in ("paged", "output")]
    as_csv.__signature__ = Signature(taken)  # type: ignore[attr-defined]
    router.get(
        f"{path}.csv",
        name=f"{route.__name__}_as_csv",
        description=f"The same as {path}, as CSV.",
        response_class=Response,
        responses=gives(CSV),
        openapi_extra=who,
    )(as_csv)
