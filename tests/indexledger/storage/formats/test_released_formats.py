"""A ledger written by any release opens, whole, in this one. write.py made these files."""

import gzip
import json
from pathlib import Path

import pytest

from domain.events.bodies import AnyFact
from indexledger import Ledger, LedgerError
from indexledger.storage import formats
from indexledger.storage.formats import FORMAT
from indexledger.storage.mapper import BODIES
from tests.indexledger.storage.formats.vocabulary import vocabulary
from tests.indexledger.storage.formats.write import LAST_DAY, answers
from tests.support import Books, sql

EVERY_FORMAT = pytest.mark.parametrize("version", range(1, FORMAT + 1))


def released(folder, version):
    stem, path = Path(__file__).with_name(f"format-{version}"), folder / "ledger.db"
    path.write_bytes(gzip.decompress(stem.with_suffix(".sqlite.gz").read_bytes()))
    return Books(folder, path), json.loads(stem.with_suffix(".json").read_text())


def schema(books):
    triggers = sql(books, "SELECT name FROM sqlite_master WHERE type = 'trigger'")
    return sql(books, "SELECT version FROM ledger_format")[0][0], len(triggers)


@EVERY_FORMAT
def test_a_released_ledger_verifies_gives_its_levels_and_carries_on(tmp_path, version):
    books, expected = released(tmp_path, version)
    ledger = books.ledger
    ledger.verify(head=expected["head"])
    assert (answers(ledger), schema(books)[0]) == (expected["levels"], version)
    ledger.rebuild()
    assert (answers(ledger), schema(books)) == (expected["levels"], (FORMAT, 3))
    published = ledger.close(LAST_DAY).published
    assert [str(published[name][-1].date) for name in ("SET", "TOP")] == [LAST_DAY] * 2
    ledger.verify(head=expected["head"])


def test_the_latest_holds_every_kind_of_fact(tmp_path):
    kinds = {str(fact.__struct_config__.tag) for fact in AnyFact.__args__}
    topics = sql(released(tmp_path, FORMAT)[0], "SELECT DISTINCT topic FROM ledger_events")
    assert kinds < {topic.partition(".")[0] for (topic,) in topics}


def test_what_events_can_hold_changes_only_with_the_format():
    recorded = Path(__file__).with_name(f"format-{FORMAT}.txt").read_text().splitlines()
    assert vocabulary(BODIES) == recorded


def test_a_migration_that_fails_leaves_the_old_format_whole(tmp_path, monkeypatch):
    books, expected = released(tmp_path, 1)
    monkeypatch.setitem(formats._GUARDS, "sqlite", (*formats._GUARDS["sqlite"], "NONSENSE"))
    with pytest.raises(LedgerError):
        books.ledger.close()
    assert (schema(books), answers(books.ledger)) == ((1, 0), expected["levels"])


def test_postgresql_is_migrated_by_its_next_write(tmp_path, postgres_url):
    released(tmp_path, 1)[0].ledger.export(tmp_path / "export.jsonl")
    books = Books(tmp_path, postgres_url)
    books.ledger.import_(tmp_path / "export.jsonl")
    sql(books, "DROP FUNCTION events_refuse CASCADE")
    sql(books, "DROP TABLE ledger_sources")
    sql(books, "UPDATE ledger_format SET version = 1")
    books.ledger.close()
    assert sql(books, "SELECT count(*) FROM pg_trigger WHERE tgname = 'events_no_change'") == [(1,)]
    books.ledger.disconnect()


def test_export_and_import_move_it_to_postgresql_and_back(tmp_path, postgres_url):
    books, expected = released(tmp_path, FORMAT)
    books.ledger.export(tmp_path / "there.jsonl")
    with Ledger(postgres_url) as there, Ledger(tmp_path / "back.db") as back:
        there.import_(tmp_path / "there.jsonl")
        assert (there.verify().head, answers(there)) == (expected["head"], expected["levels"])
        assert there.close(LAST_DAY).published == books.ledger.close(LAST_DAY).published != {}
        head = there.export(tmp_path / "back.jsonl")
        assert back.import_(tmp_path / "back.jsonl").head == head
        assert answers(back) == answers(books.ledger)
