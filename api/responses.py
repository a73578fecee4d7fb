"""Turns a use case into a response: a read with its ETag, or a write that is safe to retry."""

import re
from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request, Response

from api import access, schemas
from api.middleware.cache import entity_tag
from api.paging import Page
from api.remedies import for_api
from api.service import Served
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

    def __init__(self, service: Served) -> None:
        self.service = service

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
        commit, body = await self.service.read(lambda ledger: (ledger.commit, use_case(ledger)))
        headers = {"Ledger-Commit": str(commit)}
        if lasting:
            headers |= {"ETag": entity_tag(body), "Cache-Control": "private, no-cache"}
        return Response(body, headers=headers, media_type=media_type)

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
    ) -> Response:
        """`sent` stands for the body, where its bytes could differ between two tries."""
        request, actor = self.request, access.actor(self.request)
        query = sorted(request.query_params.multi_items())
        digest = sha256(repr((request.method, request.scope["path"], query)).encode())
        parts = [await request.body()] if sent is None else sent
        for part in parts:
            digest.update(sha256(part).digest())

        def write(ledger: RequestLedger) -> tuple[Reply, int]:
            def first_time() -> bytes:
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


async def _reader(service: Served) -> Reader:
    return Reader(service)


Reads = Annotated[Reader, Depends(_reader)]
Writes = Annotated[Writer, Depends()]


def gives(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, for one that can answer with something other than JSON."""
    text, binary = {"type": "string"}, {"type": "string", "format": "binary"}
    schemas = {name: binary if name in (ZIP, BYTES, XLSX) else text for name in media_types}
    return {200: {"content": {name: {"schema": schema} for name, schema in schemas.items()}}}
