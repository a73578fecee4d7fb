"""Past a limit, a file is refused in words, by a process that has little memory to spend."""

import gzip
import io
import zipfile

import openpyxl
import pytest

from indexledger.files import limits
from tests.indexledger.files.reading import read, refusal
from tests.support import text

HEADER = b"date,security,close\n"


def sparse(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        for _ in range(limits.WORKBOOK_BYTES // 2**20 + 1):
            part.write(b" " * 2**20)


def gzip_bomb(path):
    path.write_bytes(gzip.compress(b" " * 2**20) * (limits.FILE_BYTES // 2**20 + 1))


def long_line_with_a_macron(path):
    path.write_bytes("ā😀".encode() + b"x" * 100 * limits.MIB)


def far_cell(path):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "date", "x"
    book.save(file)
    path.write_bytes(file.getvalue())


@pytest.mark.parametrize(
    ("make", "says"),
    [
        (sparse, "limit of 512 MiB"),
        (zip_bomb, "limit of 256 MiB for a workbook"),
        (gzip_bomb, "limit of 512 MiB once unpacked"),
        (long_line_with_a_macron, "limit of 1 MiB for one row"),
        (far_cell, "limit of 10,000,000 cells"),
        (HEADER + b"\n" * (limits.CLOSES + 200), "limit of 20,000,000 rows"),
        (b"date" + b",A" * limits.COLUMNS, "limit of 10,000 columns"),
        (HEADER + b"," * 3 * limits.LINE_BYTES, "limit of 1 MiB for one row"),
        (
            b"ex_date,security,action\n" + b"x\n" * (limits.OTHER_ROWS + 2),
            "1,000,000 rows of actions",
        ),
        (b"[" + b"{}," * (limits.JSON_VALUES // 2) + b"{}]", "10,000,000 values"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=[
        "bytes",
        "unpacked",
        "gzip",
        "macron",
        "cells",
        "rows",
        "columns",
        "line",
        "actions",
        "json",
        "depth",
    ],
)
def test_a_file_past_a_limit(shell, tmp_path, make, says):
    path = tmp_path / "large"
    path.write_bytes(make) if isinstance(make, bytes) else make(path)
    done = shell("ulimit -d 300000; OPENBLAS_NUM_THREADS=1 indexledger load large")
    assert (done.returncode, says in done.stderr) == (1, True), done.stderr


def test_a_pack_of_one_long_line(shell, tmp_path):
    sparse(tmp_path / "large")
    done = shell("ulimit -d 300000; OPENBLAS_NUM_THREADS=1 indexledger verify --file large")
    assert (done.returncode, "limit of 64 MiB for one line" in done.stderr) == (1, True)


def test_a_file_of_nothing_but_errors_is_not_read_to_its_end():
    problems = read(HEADER + b"2023-09-28,AAA,x\n" * 200_000).problems
    assert len(problems) < 50_000
    assert "the rest was not read" in text(problems[-1:])


def test_a_cell_too_long_for_any_column():
    assert "Row 2 is not valid CSV" in refusal(HEADER + b"x" * 200_000)
