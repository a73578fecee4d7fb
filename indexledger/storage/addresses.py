"""Where a ledger lives: a file's path, a URL, or a libpq connection string.

No refusal quotes an address, because one that cannot be parsed may hold a password anywhere.
"""

import os
import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from domain.errors import LedgerError, refusal
from domain.problem_codes import Code

_POSTGRESQL = re.compile(r"postgres(?:ql)?(?:\+psycopg)?:")
_DRIVER = "postgresql+psycopg"
_KEYWORDS = re.compile(
    r"(?:^|[\s;])(?:host|hostaddr|port|dbname|user|password|service|sslmode|server|pwd)\s*=",
    re.IGNORECASE,
)
_SECRET = re.compile("password|secret|_key$", re.IGNORECASE)


def parse_address(text: str) -> URL:
    if scheme := _POSTGRESQL.match(text):
        return _postgresql_url(text[scheme.end() :])
    if re.match(r"\s*\w+\s*=", text) and _KEYWORDS.search(text):
        if os.access(text, os.F_OK):
            raise refusal(
                Code.BAD_ARGUMENT,
                "The ledger's address is a PostgreSQL connection string, and also a file's name.",
                "That file is a SQLite ledger. Rename it, then name the ledger that you mean.",
            )
        return _read_by_libpq(text)
    if "://" not in text:
        return URL.create("sqlite", database=text and os.fspath(Path(text).expanduser()))
    with suppress(ArgumentError, ValueError):
        if (url := make_url(text)).drivername == "sqlite":
            return url
    raise _not_an_address()


def without_secrets(url: URL) -> str:
    shown = url.difference_update_query(filter(_SECRET.search, url.query))
    return unquote(shown.render_as_string(hide_password=True))


def missing_driver() -> LedgerError:
    cause = "PostgreSQL needs the psycopg driver."
    return refusal(Code.NOT_INSTALLED, cause, "Install indexledger with its postgres extra.")


def _postgresql_url(rest: str) -> URL:
    """`rest` is what follows the scheme. SQLAlchemy cannot read a list of hosts."""
    if not rest.startswith("//"):
        raise _not_an_address()
    if re.split("[/?]", rest[2:])[0].count("@") > 1:
        raise refusal(
            Code.BAD_ARGUMENT,
            "The ledger's address has more than one @ before its host.",
            "Write an @ in a name or a password as %40.",
        )
    with suppress(ArgumentError, ValueError):
        if "," not in ((url := make_url(f"{_DRIVER}:{rest}")).host or ""):
            return url
    return _read_by_libpq(f"postgresql:{rest}")


def _read_by_libpq(text: str) -> URL:
    try:
        from psycopg import ProgrammingError
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise missing_driver() from None
    try:
        given = {name: str(value) for name, value in conninfo_to_dict(text).items()}
    except ProgrammingError:
        raise _not_an_address() from None
    hosts, ports = (given.get(name, "").split(",") for name in ("host", "port"))
    if not all(port.isdecimal() or not port for port in ports) or len(ports) not in (1, len(hosts)):
        raise _not_an_address()
    if "port" in given and not ports[1:]:  # One port serves every host.
        given["port"] = ",".join(ports * len(hosts))
    user, password, database = (given.pop(name, None) for name in ("user", "password", "dbname"))
    return URL.create(_DRIVER, user, password, database=database, query=given)


def _not_an_address() -> LedgerError:
    return refusal(
        Code.BAD_ARGUMENT,
        "The ledger's address is not a SQLite or PostgreSQL URL.",
        "Give a file's path, a URL such as postgresql://user@host/database, or a string such as "
        "'host=HOST dbname=DATABASE'.",
    )
