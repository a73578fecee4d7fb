"""The stored format, on SQLite and on PostgreSQL."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from decimal import ROUND_DOWN, Decimal, localcontext
from hashlib import sha256

import msgspec
import pytest
from sqlalchemy.exc import DBAPIError

from domain.events.bodies import COMMITS, MARKET, ClosesPosted, ClosesRecorded, stream_id
from domain.events.closes import MAX_BLOCK_DAYS
from indexledger import Ledger, LedgerError
from indexledger.storage import database, store
from tests import model
from tests.support import (
    FIX,
    MON,
    SECURITIES,
    THU,
    TUE,
    WED,
    Books,
    closes,
    definition,
    events,
    sql,
)

PRICES = {MON: "10 5 4", TUE: "11 5 4", WED: "11 6 4"}


@pytest.fixture
def books(stored_books):
    return stored_books


def test_both_databases_give_the_models_digits(books):
    market = model.random_market(5, day_count=70)
    books.load(**market.all_files())
    books.ledger.close()
    books.ledger.rebuild()
    levels = books.open("reader").levels("X")
    assert [msgspec.structs.astuple(level) for level in levels] == model.levels(market)
    blocks = [e.body.block for e in events(books, MARKET) if isinstance(e.body, ClosesRecorded)]
    assert [len(block.days) for block in blocks] == [
        MAX_BLOCK_DAYS,
        len(market.days) - MAX_BLOCK_DAYS,
    ]


def test_streams_are_chained_as_the_architecture_page_says(books):
    books.run(PRICES)
    query = "SELECT originator_id, originator_version, topic, state FROM ledger_events ORDER BY id"
    heads, commits = {}, []
    for stream, version, topic, state in sql(books, query):
        stream = getattr(stream, "bytes", stream)
        digest, packed = bytes(state[:32]), bytes(state[32:])
        assert (
            digest
            == sha256(
                stream + version.to_bytes(8, "big") + topic.encode() + b"\0" + packed
            ).digest()
        )
        payload = msgspec.msgpack.decode(packed)
        assert (payload["version"], payload["actor"]) == (1, "operator")
        assert payload["previous"] == heads.get(stream, b"")
        assert payload["commit"] == len(commits) + 1
        heads[stream] = digest
        if topic == "ledger.committed":
            commits.append(payload["body"])
            assert all(
                heads[stream_id(h["stream"]).bytes] == h["digest"] for h in commits[-1]["heads"]
            )
    assert [commit["command"] for commit in commits] == ["load", "close"]


def test_a_posted_close_leads_back_to_its_file_and_row(books):
    books.run(PRICES)
    (posted,) = (e.body for e in events(books, "index/X") if isinstance(e.body, ClosesPosted))
    origin = events(books, MARKET)[posted.market_version - 1].body
    assert origin.source.sha256 == sha256(closes(PRICES).encode() + b"\n").hexdigest()
    assert posted.block.securities == (1, 2)  # CCC is not a member.
    assert origin.block.column("rows").tolist() == [[2, 3, 4], [5, 6, 7], [8, 9, 10]]


def test_one_close_in_a_block_is_superseded_alone(books):
    books.load(securities=SECURITIES, index=definition(), closes=closes(PRICES))
    books.load(closes=closes({TUE: "12 5 4"}), **FIX)
    block = events(books, MARKET)[-1].body.block
    assert (block.securities, len(block.days), block.revision) == ((1,), 1, 2)
    assert [level.capital for level in books.ledger.close().published["X"]] == [1000, 1100, 1150]


def test_commit_times_never_go_backwards(books):
    books.load(securities=SECURITIES)
    first = books.now
    books.now -= timedelta(hours=1)
    books.load(closes=closes(PRICES))
    assert [event.recorded_at for event in events(books, COMMITS)] == [first, first]


def test_a_dry_run_leaves_no_event(books):
    books.run(PRICES)
    before = sql(books, "SELECT count(*) FROM ledger_events")
    receipt = books.ledger.record(
        "split", security="AAA", ex_date=THU, new=2, existing=1, dry_run=True
    )
    assert (receipt.commit, receipt.effects[0].shares_after) == (None, 2000)
    assert sql(books, "SELECT count(*) FROM ledger_events") == before


def test_writers_take_turns(books):
    books.run(PRICES)

    def allot(day):
        with books.open(f"writer{day}") as ledger:
            fields = {"security": "AAA", "date": f"2012-08-{day}", "shares_on_issue": day}
            return ledger.record("allotment", **fields).commit

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(allot, range(10, 18))) == list(range(3, 11))


@pytest.mark.parametrize(
    "damage", ["DROP TABLE levels", "DELETE FROM levels", "DELETE FROM catalogue"]
)
def test_lost_read_tables_are_noticed_and_rebuilt(books, damage):
    before = books.run(PRICES)
    sql(books, damage)
    with pytest.raises(LedgerError, match="rebuild"):
        books.levels()
    books.ledger.rebuild()
    assert books.levels() == before


def test_a_correction_never_slips_past_a_stale_catalogue(books):
    books.run(PRICES)
    sql(books, "DELETE FROM catalogue WHERE topic = 'levels.published'")
    assert "rebuild" in books.refused(closes=closes({WED: "12"}), **FIX)[0].remedy


def test_a_damaged_checkpoint_moves_no_level(books):
    books.run(PRICES)
    ((position,),) = sql(books, "SELECT position FROM checkpoints ORDER BY day DESC LIMIT 1")
    assert b"1150" in position
    sql(books, "UPDATE checkpoints SET position = :new", new=position.replace(b"1150", b"9150"))
    books.load(closes=closes({THU: "11 6"}))
    assert books.ledger.close().published["X"][0].capital == 1150


def test_damaged_bytes_are_never_calculated_from(books):
    books.load(securities=SECURITIES, index=definition(), closes=closes(PRICES))
    (state,) = sql(books, "SELECT state FROM ledger_events WHERE topic = 'close.recorded'")[0]
    changed = state.replace((11_000_000).to_bytes(8, "little"), (12_000_000).to_bytes(8, "little"))
    sql(
        books,
        "UPDATE ledger_events SET state = :state WHERE topic = 'close.recorded'",
        state=changed,
    )
    with pytest.raises(LedgerError, match="does not match its digest"):
        books.ledger.close()


def test_a_newer_format_is_refused(books):
    books.run(PRICES)
    sql(books, "UPDATE ledger_format SET version = 99")
    with pytest.raises(LedgerError, match="stored format 99"):
        books.levels()


def test_another_programs_file_is_left_alone(tmp_path):
    books = Books(tmp_path)
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE theirs (x)")
    (tmp_path / "notes.db").write_text("Not a database. " * 100)
    for name in ("other.db", "notes.db"):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(LedgerError, match=r"not a (ledger|database)"):
            Ledger(tmp_path / name).load(books.write(securities=SECURITIES))
        assert (tmp_path / name).read_bytes() == before


def test_the_callers_decimal_context_changes_nothing(books):
    with localcontext(prec=3, rounding=ROUND_DOWN):
        level = books.run({MON: "10.001 5", TUE: "10.007 5"}, f"{TUE},AAA,dividend,,,12.345c")[TUE]
        value = books.ledger.constituents("X")[0].market_cap
    # 20,007 and 20,130.45 over 20,001.
    assert (level.capital, level.gross) == (Decimal("1000.2999850007"), Decimal("1006.4721763912"))
    assert value == 10_007


@pytest.mark.parametrize(
    ("sqlite", "postgresql"),
    [
        ["UPDATE ledger_events SET topic = 'x' WHERE id = 1"] * 2,
        ["DELETE FROM ledger_events WHERE id = 1"] * 2,
        ["DELETE FROM ledger_events", "TRUNCATE ledger_events"],
        [
            "REPLACE INTO ledger_events VALUES (1, 'x', 1, 'x', 'x')",
            "INSERT INTO ledger_events SELECT * FROM ledger_events "
            "ON CONFLICT (id) DO UPDATE SET topic = 'x'",
        ],
    ],
)
def test_the_database_itself_refuses_to_change_an_event(books, sqlite, postgresql):
    books.run(PRICES)
    engine = books.ledger._store.database.engine
    with pytest.raises(DBAPIError, match="never changed or deleted"), engine.begin() as connection:
        connection.exec_driver_sql(sqlite if engine.name == "sqlite" else postgresql)
    books.ledger.verify()


def test_a_lock_that_cannot_be_had_times_out_and_holds_up_no_reader(books, monkeypatch):
    books.run(PRICES)
    for module in (database, store):
        monkeypatch.setattr(module, "LOCK_TIMEOUT_SECONDS", 0.2)

    def meanwhile():
        with books.open("second") as ledger:
            assert len(ledger.levels("X")) == 3
            with pytest.raises(LedgerError, match=r"Another writer has held .* for 0.2 seconds"):
                ledger.record("halt", security="BBB", ex_date=THU)

    with ThreadPoolExecutor(1) as pool:
        fact = {"security": "AAA", "ex_date": THU}
        books.ledger.record("halt", **fact, before_commit=lambda _: pool.submit(meanwhile).result())
    assert [line.security for line in books.ledger.events(kind="halt")] == ["AAA"]
