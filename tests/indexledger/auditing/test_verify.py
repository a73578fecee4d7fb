"""Each kind of tampering, and what `verify` says of it."""

import json
from contextlib import contextmanager

import pytest
from msgspec.structs import replace

from domain.events.bodies import (
    COMMITS,
    MARKET,
    ClosesPosted,
    FactsPosted,
    LevelsPublished,
    stream_id,
)
from indexledger import Ledger, LedgerError
from indexledger.storage.streams import Commit
from tests.support import FIX, MON, THU, TUE, WED, Books, closes, events, sql

PRICES = {MON: "10 5 4", TUE: "11 5 4", WED: "11 6 4"}


def history(books):
    books.run(PRICES, f"{TUE},AAA,dividend,,,0.20")
    books.load(closes=closes({WED: "12"}), **FIX)
    books.ledger.approve(1)
    return books


@pytest.fixture
def books(tmp_path):
    return history(Books(tmp_path, tmp_path / "indexledger.db"))


def of(stream):
    return f"originator_id = x'{stream_id(stream).hex}'"


@pytest.mark.parametrize(
    ("tampering", "says"),
    [
        (
            f"UPDATE ledger_events SET state = replace(state, 'operator', 'operatoR') "
            f"WHERE {of(MARKET)} AND originator_version = 2",
            "Event 2 of market has been changed",
        ),
        (
            "UPDATE ledger_events SET topic = 'close.posted' WHERE topic = 'action.posted'",
            "of index/X has been changed",
        ),
        (
            f"DELETE FROM ledger_events WHERE {of('index/X')} AND originator_version = 3",
            "Event 3 of index/X is missing",
        ),
        (
            "DELETE FROM ledger_events WHERE id = "
            "(SELECT max(id) FROM ledger_events WHERE topic = 'levels.published')",
            "of index/X is missing, although commit 4 recorded it",
        ),
        (
            "DELETE FROM ledger_events WHERE id = (SELECT max(id) FROM ledger_events)",
            "is from commit 4, which is missing",
        ),
        (f"DELETE FROM ledger_events WHERE {of('index/X')}", "The stream index/X is missing"),
        (f"DELETE FROM ledger_events WHERE {of(COMMITS)}", "from commit 1, which is missing"),
        ("UPDATE levels SET capital = cast(capital AS BLOB)", "read table levels differs"),
        ("DELETE FROM ledger_events", "Commit 1 is missing"),
        ("INSERT INTO ledger_events VALUES (999, 'x', 1, 'x', 'x')", "no commit accounts for"),
        (
            f"UPDATE levels SET gross = '1' WHERE day = '{TUE}'",
            f"levels differs from the events for X on {TUE}",
        ),
        (f"UPDATE levels SET day = 'soon' WHERE day = '{TUE}'", "read table levels differs"),
        (f"INSERT INTO levels VALUES ('Y', '{THU}', 2, '1', '1', '1', '1')", "read table levels"),
        ("UPDATE catalogue SET last_day = '2000-01-01' WHERE version = 1", "catalogue differs"),
        (
            "UPDATE checkpoints SET position = x'00'",
            f"checkpoints differs from the events for X on {MON}",
        ),
        (
            "UPDATE checkpoints SET commit_number = 2",
            f"checkpoints differs from the events for X on {WED}",
        ),
    ],
)
def test_tampering_makes_verify_exit_1_and_name_the_place(books, cli, tampering, says):
    assert "Head digest at commit 4" in cli("verify").out
    sql(books, tampering)
    assert says in cli("verify", status=1).err


def test_rebuild_mends_a_read_table_but_will_not_hide_a_broken_chain(books):
    sql(books, "UPDATE levels SET gross = '1'")
    books.ledger.rebuild()
    assert books.ledger.verify().levels == 4
    sql(books, f"DELETE FROM ledger_events WHERE {of('index/X')}")
    with pytest.raises(LedgerError, match="index/X is missing"):
        books.ledger.rebuild()


def test_only_a_head_digest_kept_elsewhere_catches_a_history_cut_short(books):
    kept = books.ledger.verify().head
    last = (
        "SELECT id FROM ledger_events WHERE topic = 'ledger.committed' AND originator_version = 3"
    )
    sql(books, f"DELETE FROM ledger_events WHERE id > ({last})")
    with pytest.raises(LedgerError, match="Commit 4 is missing"):
        books.ledger.rebuild()
    sql(books, "DROP TABLE catalogue")
    books.ledger.rebuild()
    assert books.ledger.verify().commit == 3
    with pytest.raises(LedgerError, match="rewritten or cut short"):
        books.ledger.verify(head=kept)


def test_an_earlier_head_digest_is_still_found_after_more_commits(books):
    kept = books.ledger.verify().head
    books.load(closes=closes({THU: "12 6"}))
    later = books.ledger.verify("X", head=kept)
    assert (later.earlier_commit, later.commit, later.head == kept) == (4, 5, False)


@contextmanager
def forging(books):
    """Appends well-chained events that no command would."""
    store = books.ledger._store
    with store.connect(writing=True) as connection:
        commit = Commit(store, connection, "forger", books.now)
        yield commit
        commit.finish("close")


def last(books, kind):
    return [event.body for event in events(books, "index/X") if isinstance(event.body, kind)][-1]


def test_a_well_chained_publication_of_a_wrong_level_is_caught(books):
    level = books.ledger.levels("X")[-1]
    forged = replace(level, date=level.date.replace(day=5), gross=level.gross + 1)
    with forging(books) as commit:
        commit.append("index/X", [LevelsPublished(calculation=2, levels=(forged,))])
    with pytest.raises(LedgerError, match=f"gives X on {THU} as .* but the facts known then give"):
        books.ledger.verify()


@pytest.mark.parametrize(
    ("case", "says"), [(None, "with no restatement case"), (1, "did not approve")]
)
def test_a_republication_that_no_case_approved_is_caught(books, case, says):
    again = replace(last(books, LevelsPublished), case=case)
    with forging(books) as commit:
        commit.append("index/X", [again])
    with pytest.raises(LedgerError, match=says):
        books.ledger.verify()


@pytest.mark.parametrize("kind", [ClosesPosted, FactsPosted])
def test_a_posted_fact_that_the_market_does_not_hold_is_caught(books, kind):
    body = last(books, kind)
    if kind is ClosesPosted:
        body = replace(body, block=replace(body.block, prices=(13 * 10**6).to_bytes(8, "little")))
    else:
        body = replace(body, entries=(replace(body.entries[0], withdrawn=True),))
    with forging(books) as commit:
        commit.append("index/X", [body])
    with pytest.raises(LedgerError, match=r"differs from event \d+ of the Market"):
        books.ledger.verify()


def test_a_market_fact_that_was_never_posted_is_caught(books):
    body = events(books, MARKET)[-1].body
    block = replace(body.block, revision=3, prices=(13 * 10**6).to_bytes(8, "little"))
    with forging(books) as commit:
        commit.append(MARKET, [replace(body, block=block)])
    with pytest.raises(LedgerError, match=f"bears on X on {WED}, and was not posted"):
        books.ledger.verify()


def test_a_pack_verifies_with_no_database_and_can_be_read_without_the_product(books, cli, tmp_path):
    head = books.ledger.pack("X", tmp_path / "x.jsonl")
    assert head in cli("verify", "--file", "x.jsonl", "--head", head, "--db", "none.db").out
    assert not (tmp_path / "none.db").exists()
    lines = [json.loads(line) for line in (tmp_path / "x.jsonl").read_text().splitlines()[1:]]
    bodies = {line["topic"]: line["event"]["body"] for line in lines}
    assert bodies["close.posted"]["block"]["prices"] == [[12_000_000]]
    assert bodies["levels.published"]["levels"][0][:2] == [WED, "1200.0000000000"]


@pytest.mark.parametrize(
    ("damage", "says"),
    [
        (lambda text: text.replace("1200.0000000000", "1300.0000000000"), "bytes do not hold"),
        (lambda text: "".join(text.splitlines(True)[:-1]), "does not end at the head digest"),
        (lambda text: text[:-40], "not a line of an audit pack"),
        (lambda text: "".join(text.splitlines(True)[::2]), "is missing"),
        (lambda text: text.replace('"payload":"h', '"payload":"i', 1), "has been changed"),
        (lambda text: "", "not a line of an audit pack"),
    ],
)
def test_a_damaged_pack_fails(books, tmp_path, damage, says):
    path = tmp_path / "x.jsonl"
    books.ledger.pack("X", path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(LedgerError, match=says):
        Ledger.verify_file(path)


def test_export_and_import_keep_every_byte_between_databases(books, stored_books, tmp_path):
    head = books.ledger.export(tmp_path / "one.jsonl")
    assert stored_books.ledger.import_(tmp_path / "one.jsonl").head == head
    assert stored_books.ledger.verify().head == head
    assert stored_books.levels(view="original") == books.levels(view="original")
    stored_books.ledger.export(tmp_path / "two.jsonl")
    assert (tmp_path / "two.jsonl").read_bytes() == (tmp_path / "one.jsonl").read_bytes()
    stored_books.load(closes=closes({THU: "12 6"}))
    assert stored_books.ledger.close().published["X"][0].capital == 1200


def test_nothing_is_overwritten_by_an_export_or_an_import(books, tmp_path):
    books.ledger.export(tmp_path / "all.jsonl")
    books.ledger.pack("X", tmp_path / "x.jsonl")
    with pytest.raises(LedgerError, match="exists already"):
        books.ledger.export(books.db)
    with pytest.raises(LedgerError, match="has events already"):
        books.ledger.import_(tmp_path / "all.jsonl")
    with pytest.raises(LedgerError, match="audit pack, not a whole ledger"):
        Ledger(tmp_path / "new.db").import_(tmp_path / "x.jsonl")
    assert not (tmp_path / "new.db").exists()


def test_a_damaged_ledger_is_not_exported_even_in_part(books, tmp_path):
    sql(books, f"DELETE FROM ledger_events WHERE {of(MARKET)} AND originator_version = 1")
    (folder := tmp_path / "backups").mkdir()
    with pytest.raises(LedgerError, match="Event 1 of market is missing"):
        books.ledger.export(folder / "all.jsonl")
    assert list(folder.iterdir()) == []
