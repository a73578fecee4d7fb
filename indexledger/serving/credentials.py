"""Tokens, and the console's sessions. Only digests are stored, so a stolen copy opens nothing."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import Connection, select

from domain.errors import Conflict, NotFound, refusal, suggestion
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.serving.roles import Role
from indexledger.storage.side_tables import sessions, tokens
from projections.read_tables.catalogue import time_text

SESSION_LIFE = timedelta(hours=12)


@dataclass(frozen=True)
class Token:
    """A caller's name and role, under the digest of their secret."""

    digest: str
    name: str
    role: Role
    created_at: datetime
    created_by: str
    revoked_at: datetime | None


class Session(NamedTuple):
    """One sign-in to the console, or a link that can be exchanged for one."""

    token: Token
    is_link: bool
    expires_at: datetime


class Keyring(NamedTuple):
    """The credentials in force, by digest."""

    tokens: dict[str, Token]
    sessions: dict[str, Session]

    def bearer(self, secret: str) -> Token | None:
        return self.tokens.get(digest(secret))

    def signed_in(self, secret: str, now: datetime, by_link: bool = False) -> Token | None:
        session = self.sessions.get(digest(secret))
        is_good = session and session.is_link == by_link and now < session.expires_at
        return session.token if session and is_good else None


def digest(secret: str) -> str:
    # A secret has 256 random bits, so a slow hash would add nothing.
    return sha256(secret.encode(errors="replace")).hexdigest()


def every_token(connection: Connection) -> list[Token]:
    time = datetime.fromisoformat
    return [
        Token(hashed, name, Role(role), time(created), by, time(revoked) if revoked else None)
        for hashed, name, role, created, by, revoked in connection.execute(
            select(tokens).order_by(tokens.c.created_at)
        )
    ]


def keyring(connection: Connection) -> Keyring:
    live = {token.digest: token for token in every_token(connection) if not token.revoked_at}
    return Keyring(
        live,
        {
            hashed: Session(live[token], bool(is_link), datetime.fromisoformat(expires))
            for hashed, token, is_link, expires in connection.execute(select(sessions))
            if token in live
        },
    )


def create_token(connection: Connection, name: str, role: Role, actor: str, now: datetime) -> str:
    if held := _in_force(connection).get(name.casefold()):
        cause = f"{held.name} has a token already."
        raise refusal(
            Code.ALREADY_RECORDED, cause, "Revoke it first, or choose another name.", Conflict
        )
    secret = f"ilg_{secrets.token_urlsafe(32)}"
    values = {"digest": digest(secret), "name": name, "role": str(role), "created_by": actor}
    connection.execute(tokens.insert(), values | {"created_at": time_text(now)})
    return secret


def revoke_token(connection: Connection, name: str, now: datetime) -> Token:
    live = _in_force(connection)
    if not (token := live.get(name.casefold())):
        remedy = phrase(suggestion(name, live), Do.LIST_TOKENS, " shows them.")
        raise refusal(Code.NOT_FOUND, f"{name} has no token in force.", remedy, NotFound)
    own = tokens.update().where(tokens.c.digest == token.digest)
    connection.execute(own.values(revoked_at=time_text(now)))
    return token


def start_session(connection: Connection, token: str, now: datetime, is_link: bool = False) -> str:
    """`token` is a digest. A link is a secret that can only be exchanged for a session."""
    connection.execute(sessions.delete().where(sessions.c.expires_at < time_text(now)))
    secret = secrets.token_urlsafe(32)
    values = {"digest": digest(secret), "token": token, "is_link": int(is_link)}
    connection.execute(sessions.insert(), values | {"expires_at": time_text(now + SESSION_LIFE)})
    return secret


def end_session(connection: Connection, secret: str) -> None:
    connection.execute(sessions.delete().where(sessions.c.digest == digest(secret)))


def _in_force(connection: Connection) -> dict[str, Token]:
    # Without regard to case, as the four-eyes rule compares actors.
    return {t.name.casefold(): t for t in every_token(connection) if not t.revoked_at}
