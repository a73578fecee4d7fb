"""Lists, a page at a time. A cursor is opaque, and belongs to the query that gave it."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated, Any, TypeVar

import msgspec
from fastapi import Depends, Query, Request

from api.problems import refuse
from api.settings import LARGEST_PAGE, USUAL_PAGE

T = TypeVar("T")

Cursor = Annotated[str | None, Query(description="The `next_cursor` of the page before.")]
Count = Annotated[int, msgspec.Meta(ge=0, le=2**31 - 1)]
_NOT_THE_QUERY = ("cursor", "limit", "format")


def pack(value: object) -> str:
    return urlsafe_b64encode(msgspec.msgpack.encode(value)).decode().rstrip("=")


def unpack(cursor: str, shape: Any) -> Any:
    try:
        return msgspec.msgpack.decode(urlsafe_b64decode(cursor + "=="), type=shape)
    except (ValueError, msgspec.DecodeError):
        cause = "This is not a cursor that this route gave."
        raise refuse("refused", cause, "Send it as it came, or leave it out.", "cursor") from None


@dataclass(frozen=True)
class Page:
    """One page of a list."""

    items: Sequence[object]
    next_cursor: str | None


class Pager:
    """What cuts one page from a list, by the request's cursor and limit."""

    def __init__(self, request: Request, cursor: str | None, limit: int) -> None:
        self.limit, self._cursor = limit, cursor
        query = [
            pair for pair in request.query_params.multi_items() if pair[0] not in _NOT_THE_QUERY
        ]
        self._query = sha256(repr((request.scope["path"], sorted(query))).encode()).digest()[:4]

    def place(self, shape: Any) -> Any:
        """Where the page before ended, or None on the first."""
        if not self._cursor:
            return None
        query, place = unpack(self._cursor, tuple[bytes, shape])
        if query != self._query:
            cause = "This cursor belongs to another query."
            raise refuse("refused", cause, "Keep the other parameters as they were.", "cursor")
        return place

    def page(self, placed: Sequence[tuple[object, object]]) -> Page:
        """From the items that follow the cursor, each after its place."""
        more = len(placed) > self.limit
        cursor = pack((self._query, placed[self.limit - 1][0])) if more else None
        return Page([item for _, item in placed[: self.limit]], cursor)

    def by_key(self, items: Sequence[T], key: Callable[[T], str]) -> Page:
        """For a list in the order of its keys, which may gain items anywhere."""
        after = self.place(str) or ""
        return self.page([(key(item), item) for item in items if key(item) > after])

    def at_one_commit(self, read: Callable[[int | None], tuple[int, Sequence[T]]]) -> Page:
        """Every page is as the ledger stood at the first, whatever has been restated since.

        `read` gives the last commit that bears on the list, so that no other changes its ETag.
        """
        pinned, done = self.place(tuple[Count, Count]) or (None, 0)
        commit, items = read(pinned)
        numbered = enumerate(items[done : done + self.limit + 1], start=done + 1)
        return self.page([((commit, number), item) for number, item in numbered])


def pager(usual: int) -> Any:
    meaning = f"The most items. By default, {usual:,}."

    async def paged(
        request: Request,
        cursor: Cursor = None,
        limit: Annotated[int | None, Query(ge=1, le=LARGEST_PAGE, description=meaning)] = None,
    ) -> Pager:
        return Pager(request, cursor, limit or usual)

    return Depends(paged)


Paged = Annotated[Pager, pager(USUAL_PAGE)]
