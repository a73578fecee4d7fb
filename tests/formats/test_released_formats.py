"""A ledger written by any release opens, whole, in this one. write.py made these files."""

import gzip
import json
from pathlib import Path

import pytest

from indexledger import Ledger
from indexledger.storage.store import FORMAT
from tests.formats.write import LAST_DAY, answers


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_released_ledger_verifies_gives_its_levels_and_carries_on(tmp_path, version):
    stem = Path(__file__).with_name(f"format-{version}")
    expected = json.loads(stem.with_suffix(".json").read_text())
    path = tmp_path / "ledger.db"
    path.write_bytes(gzip.decompress(stem.with_suffix(".sqlite.gz").read_bytes()))
    with Ledger(path) as ledger:
        assert ledger.verify(head=expected["head"]).indices == ["EVEN", "SET", "TOP"]
        assert answers(ledger) == expected["levels"]
        ledger.rebuild()
        assert answers(ledger) == expected["levels"]
        assert [str(days[-1].date) for days in ledger.close().published.values()] == [LAST_DAY] * 2
        ledger.verify(head=expected["head"])
