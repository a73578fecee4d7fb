"""A SQLite ledger in a folder that its reader cannot write to."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from indexledger import Busy, Ledger, Unavailable
from tests.support import MON, TUE, WED, Books, closes

NOBODY = 65534


@pytest.fixture
def books():
    with TemporaryDirectory() as folder:
        books = Books(Path(folder), Path(folder, "ledger.db"))
        books.run({MON: "10 5", TUE: "11 5"})
        books.ledger.verify()  # Imports all that it needs, which another user may not be able to.
        yield books
        books.ledger.disconnect()


@contextmanager
def unable_to_write(folder):
    folder.chmod(0o555)
    if is_root := os.geteuid() == 0:
        os.setresuid(NOBODY, NOBODY, 0)
    try:
        yield
    finally:
        if is_root:
            os.setresuid(0, 0, 0)
        folder.chmod(0o755)


@pytest.mark.parametrize("state", ["closed", "open elsewhere", "copied with its log"])
def test_it_is_read_and_verified_whole_and_not_written_to(books, state):
    path = books.db
    if state == "closed":
        books.ledger.disconnect()
    elif state == "copied with its log":
        path = shutil.copy(books.db, books.folder / "copy.db")
        shutil.copy(f"{books.db}-wal", f"{path}-wal")
    with unable_to_write(books.folder), Ledger(path, actor="auditor") as ledger:
        assert (ledger.verify().commit, ledger.levels("X")[-1].capital) == (2, 1050)
        with pytest.raises(Unavailable, match="read-only"):
            ledger.close()


def test_an_answer_is_refused_if_the_file_changed_under_it(books):
    books.load(closes=closes({WED: "12 5"}))
    books.ledger.disconnect()
    books.db.chmod(0o666)

    def meddle(*_):
        os.utime(books.db)

    with unable_to_write(books.folder), pytest.raises(Busy, match="while it was being read"):
        Ledger(books.db, actor="auditor", progress=meddle).verify()
