"""Makes a write safe to send again: its reply commits with it, and is given again in its place."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, select

from domain.errors import Conflict, refusal
from domain.problem_codes import Code
from indexledger.storage.side_tables import replies
from projections.read_tables.catalogue import time_text

KEPT_FOR = timedelta(days=7)


class Claim(NamedTuple):
    """An idempotency key, and the request that it was sent with."""

    key: str
    request: str
    """A digest of the request, to tell a retry from another use of the key."""


class Reply(NamedTuple):
    """The answer to a write, and whether it is the first answer given again."""

    body: bytes
    replayed: bool


def once(
    connection: Connection, actor: str, claim: Claim, now: datetime, write: Callable[[], bytes]
) -> Reply:
    column = replies.c
    connection.execute(replies.delete().where(column.written_at < time_text(now - KEPT_FOR)))
    own = column.actor == actor, column.key == claim.key
    if held := connection.execute(select(column.request, column.body).where(*own)).first():
        if held.request != claim.request:
            cause = "This Idempotency-Key was used for another request."
            raise refusal(Code.KEY_REUSED, cause, "Give each new request a new key.", Conflict)
        return Reply(held.body, replayed=True)
    body = write()
    values = {"actor": actor, "body": body, "written_at": time_text(now)}
    connection.execute(replies.insert(), values | claim._asdict())
    return Reply(body, replayed=False)
