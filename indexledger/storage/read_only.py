"""Reads a SQLite ledger in a folder that cannot be written to."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine

from domain.errors import Busy, refusal
from domain.problem_codes import Code

_NO_LOCKS = "win32-none" if os.name == "nt" else "unix-none"


@contextmanager
def connect(path: Path) -> Iterator[Connection]:
    """If a writer has it open, SQLite shares that writer's locks. Otherwise there can be none, so
    the answer is refused if the file turns out to have changed."""
    log, locks = (Path(f"{path}-{suffix}") for suffix in ("wal", "shm"))
    is_shared, before = log.exists() and locks.exists(), _stamps(path, log)

    def opened() -> sqlite3.Connection:
        # `immutable` would pass over the commits that are still in a log.
        how = (
            "mode=ro"
            if is_shared
            else f"mode=ro&vfs={_NO_LOCKS}"
            if log.exists()
            else "immutable=1"
        )
        driver = sqlite3.connect(f"{path.as_uri()}?{how}", uri=True, isolation_level=None)
        if not is_shared:
            driver.execute("PRAGMA locking_mode = EXCLUSIVE")  # Keeps the log's index in memory.
        return driver

    try:
        with create_engine("sqlite://", creator=opened, poolclass=NullPool).connect() as connection:
            yield connection
    finally:
        if not is_shared and _stamps(path, log) != before:
            cause = f"{path} was written to while it was being read."
            raise refusal(Code.BUSY, cause, "Try again.", Busy)


def _stamps(*paths: Path) -> list[tuple[int, int]]:
    return [(x.st_size, x.st_mtime_ns) for x in (path.stat() for path in paths if path.exists())]
