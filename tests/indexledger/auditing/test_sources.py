"""Who recorded a fact, the file that it came from, and the subscribers who witness it."""

import gzip
import json
from hashlib import sha256

import pytest
from cryptography.hazmat.primitives.serialization import load_pem_public_key

from indexledger import Ledger, LedgerError, NotFound
from tests.indexledger.storage.formats.test_released_formats import released
from tests.support import FIX, MON, THU, TUE, WED, Books, closes, definition, sql

PRICES = {MON: "10 5", TUE: "11 5"}


@pytest.fixture
def books(tmp_path):
    books = Books(tmp_path, tmp_path / "indexledger.db")
    books.run(PRICES, index_other=definition(id="Y"))
    return books


def test_an_indexs_log_names_who_recorded_a_fact_and_not_who_closed(books):
    books.open("Ana").record("dividend", security="AAA", ex_date=WED, amount="0.1")
    books.open("Ben").load(books.write(closes=closes({WED: "11 5"})))
    books.open("Cai").close()
    (line,) = books.ledger.events(index="X", actor="ana")
    assert (line.kind, line.commit, line.actor) == ("dividend", 3, "Ana")
    assert line.posting == "commit 5, by Cai at 2024-01-15T05:00:00Z"
    assert books.ledger.events(index="X", commit=3) == [line]
    assert [x.kind for x in books.ledger.events(index="X", actor="Cai")] == ["publication"]
    assert [x.source for x in books.ledger.events(index="X", actor="Ben")] == [
        "closes.csv, row 2",
        "closes.csv, row 3",
    ]


def test_a_correction_of_two_indices_is_one_line_and_one_filing(books):
    books.load(closes=closes({TUE: "12"}), **FIX)
    assert [x.kind for x in books.ledger.events(commit=3)] == ["close", "case"]


def test_the_log_of_one_day_knows_what_became_of_an_action_that_moved_away(books):
    for day in (WED, THU, "2012-07-06"):
        books.ledger.record("dividend", security="AAA", ex_date=day, amount=1, reference="R", **FIX)
    lines = books.ledger.events(start=WED, end=WED)
    assert [x.status[:22] for x in lines] == ["superseded in commit 5"] * 2


def test_a_file_comes_back_byte_for_byte_and_travels_in_an_export(stored_books, tmp_path):
    stored_books.run(PRICES)
    sent = gzip.compress(closes({WED: "12 5"}).encode("utf-16"))
    (tmp_path / "wed.csv.gz").write_bytes(sent)
    stored_books.ledger.load(tmp_path / "wed.csv.gz")
    listed = stored_books.ledger.sources()[-1]
    assert (listed.name, listed.sha256, listed.commit) == (
        "wed.csv.gz",
        sha256(sent).hexdigest(),
        3,
    )
    stored_books.ledger.export(tmp_path / "all.jsonl")
    with Ledger(":memory:") as copy:
        copy.import_(tmp_path / "all.jsonl")
        assert stored_books.ledger.source(listed.sha256[:8]) == copy.source(listed.sha256) == sent
        assert copy.verify().sources == 5


def test_a_refused_or_repeated_load_keeps_nothing(books):
    before = sql(books, "SELECT count(*) FROM ledger_sources"), books.ledger.sources()
    books.refused(closes=closes({TUE: "12"}))
    books.load(closes=closes({WED: "12"}), dry_run=True)
    books.load(closes=closes({TUE: "11"}))
    assert (sql(books, "SELECT count(*) FROM ledger_sources"), books.ledger.sources()) == before


@pytest.mark.parametrize(
    "tampering", ["DELETE FROM ledger_sources", "UPDATE ledger_sources SET content = 'x'"]
)
def test_verify_finds_a_source_that_was_changed(books, tampering):
    sql(books, tampering)
    with pytest.raises(LedgerError, match="which commit 1 kept, is missing or has been changed"):
        books.ledger.verify()


def test_keeping_can_be_turned_off(books, cli):
    assert "off" in cli("keep-sources", "off").out
    books.load(closes=closes({WED: "12 5"}))
    listed = books.ledger.sources()[-1]
    assert (listed.kept, books.ledger.events(kind="keep-sources")[0].details) == (False, "off")
    with pytest.raises(NotFound):
        books.ledger.source(listed.sha256)
    assert books.ledger.verify().sources == len(books.ledger.sources()) - 1


def test_a_pack_holds_its_own_sources_only_when_asked_and_always_its_rulings(books, tmp_path):
    books.ledger.record("close", security="AAA", date=TUE, close=12, **FIX)
    books.ledger.approve(1, note="Checked")
    books.ledger.pack("X", tmp_path / "bare.jsonl")
    books.ledger.pack("X", tmp_path / "full.jsonl", sources=True)
    # The securities, the closes and X's definition, but not Y's.
    assert [Ledger.verify_file(tmp_path / x).sources for x in ("bare.jsonl", "full.jsonl")] == [
        0,
        3,
    ]
    lines = (tmp_path / "bare.jsonl").read_text().splitlines(True)
    assert '"note":"Checked"' in next(line for line in lines if "case.decided" in line)
    (tmp_path / "cut.jsonl").write_text("".join(x for x in lines if "case.decided" not in x))
    with pytest.raises(LedgerError, match="did not approve"):
        Ledger.verify_file(tmp_path / "cut.jsonl")


def test_a_released_ledger_lists_the_files_that_it_could_not_keep(tmp_path):
    listed = released(tmp_path, 2)[0].ledger.sources()
    assert "closes.csv" in {file.name for file in listed}
    assert not any(file.kept for file in listed)


def test_a_ledger_that_is_rewritten_and_rehashed_fails_against_a_subscribers_manifest(
    books, cli, tmp_path
):
    cli("new-key", "key")
    cli("daily", "out", "--signing-key", "key")
    path = tmp_path / "out" / f"manifest-{TUE}.json"
    against = "verify", "--manifest", path, "--public-key", "key.pub"
    books.load(closes=closes({WED: "12 5"}))
    assert "commit 2: nothing up to it has changed" in cli(*against).out

    rewritten = Books(tmp_path, tmp_path / "rewritten.db")
    rewritten.run({MON: "10 5", TUE: "11.01 5"}, index_other=definition(id="Y"))
    cli("verify", "--db", rewritten.db)
    assert "rewritten or cut short" in cli(*against, "--db", rewritten.db, status=1).err

    # The signature is of the statement that docs/daily-files.md gives.
    manifest = json.loads(path.read_text())
    lines = [f"{digest} {name}\n" for name, digest in sorted(manifest["files"].items())]
    statement = f"indexledger commit 2 {manifest['head']}\n{''.join(lines)}"
    key = load_pem_public_key((tmp_path / "key.pub").read_bytes())
    key.verify(bytes.fromhex(manifest["signature"]), statement.encode())

    (tmp_path / "out" / f"levels-{TUE}.csv").write_text("date\n")
    assert "is not the file that" in cli(*against, status=1).err
    path.write_text(json.dumps(manifest | {"head": rewritten.ledger.verify().head}))
    assert "is not signed by" in cli(*against, "--db", rewritten.db, status=1).err
