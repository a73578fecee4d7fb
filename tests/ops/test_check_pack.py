"""The independent checker. The simulator's packs go through it in test_every_feature.py."""

import shutil
from decimal import Decimal
from pathlib import Path

import pytest
from msgspec.structs import replace

from domain.events.bodies import LevelsPublished
from ops import check_pack
from tests.indexledger.auditing.test_verify import forging, history, last
from tests.indexledger.storage.formats.test_released_formats import EVERY_FORMAT, released
from tests.support import THU, Books, checked_packs


@pytest.fixture
def books(tmp_path):
    return history(Books(tmp_path))


def test_it_runs_alone_with_no_installed_package(books, shell, tmp_path):
    head = books.ledger.pack("X", tmp_path / "x.jsonl", sources=True)
    shutil.copy(check_pack.__file__, tmp_path)
    assert shell(f"python -IS check_pack.py x.jsonl {head}").stdout.startswith(
        "4 levels of X agree"
    )
    failed = shell(f"python -IS check_pack.py x.jsonl {'0' * 64}")
    assert (failed.returncode, "No commit has the earlier head" in failed.stderr) == (1, True)


@EVERY_FORMAT
def test_it_agrees_with_the_ledgers_of_every_release(tmp_path, version):
    assert {"TOP", "EVEN", "SET"} <= checked_packs(released(tmp_path, version)[0].ledger, tmp_path)


@pytest.mark.parametrize(
    ("forge", "says"),
    [
        (lambda x: replace(x, case=None), "published twice"),
        (lambda x: x, "no approval"),
        (
            lambda x: replace(x, case=None, levels=(a_day_later(x.levels[0]),)),
            f"{THU} is published as",
        ),
    ],
)
def test_a_well_chained_forgery_fails(books, tmp_path, forge, says):
    forged = forge(last(books, LevelsPublished))
    with forging(books) as commit:
        commit.append("index/X", [forged])
    books.ledger.pack("X", tmp_path / "x.jsonl")
    with pytest.raises(check_pack.Failed, match=says):
        check_pack.check_pack(tmp_path / "x.jsonl")


def a_day_later(level):
    """With no new close it would be right, but for its last digit."""
    return replace(level, date=level.date.replace(day=5), gwi=level.gwi + Decimal("1e-10"))


@pytest.mark.parametrize(
    ("damage", "says"),
    [
        (lambda lines: lines[:-1], "does not end at its head"),
        (lambda lines: [*lines[:3], *lines[4:]], "No commit has event|not whole"),
        (lambda lines: [x.replace('"payload":"h', '"payload":"i', 1) for x in lines], "changed"),
    ],
)
def test_a_damaged_pack_fails(books, tmp_path, damage, says):
    books.ledger.pack("X", path := Path(tmp_path, "x.jsonl"))
    path.write_text("".join(damage(path.read_text().splitlines(True))))
    with pytest.raises(check_pack.Failed, match=says):
        check_pack.check_pack(path)
